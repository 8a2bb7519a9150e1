"""Weather and regressors that were not measured are named. Unusual ones that were are not."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import bayes_es as bes
from tests import synthetic
from tests.checks.helpers import failed, grave, measured

HOME = {"base_load": 15.0, "heating_slope": 6.0, "heating_base": 15.5}


def home(parameters=HOME, weather=None):
    """Return two years with no saving, whose use follows their weather."""
    rng = np.random.default_rng(11)
    days = synthetic.weather(rng) if weather is None else weather
    energy = synthetic.signature(parameters, days) + 3 * synthetic.ar1(rng, 730, 0.4)
    return days.assign(energy=energy)


def recorded(days, column, first, last, how):
    values = days[column].copy()
    values[first:last] = how(values[first:last])
    return days.assign(**{column: values})


def straight(values):
    return np.linspace(values.iloc[0], values.iloc[-1], len(values)).round(1)


def indoors(values):
    return np.random.default_rng(0).normal(20, 0.2, len(values))


@pytest.mark.parametrize(
    ("column", "first", "last", "how", "cause"),
    [
        ("temperature", "2018-07-01", "2018-08-15", lambda x: 0, "is exactly 0 °C on 46 days"),
        ("temperature", "2017-11-01", "2017-12-16", lambda x: 0, "is exactly 0 °C on 46 days"),
        ("temperature", "2018-02-10", "2018-05-15", lambda x: 2.5, "is exactly 2.5 °C"),
        ("temperature", "2018-06-05", "2018-06-06", lambda x: -40, "far too low"),
        ("temperature", "2018-03-01", "2018-11-15", straight, "too steady"),
        ("temperature", "2018-01-01", "2018-02-28", indoors, "too steady"),
        ("temperature", "2018-03-01", "2018-05-29", lambda x: x - 7, "far too low"),
        ("irradiation", "2018-02-15", "2018-05-15", lambda x: 0, "is exactly 0 W/m²"),
    ],
)
def test_bad_weather_is_named_and_its_remedy_works(column, first, last, how, cause):
    days = recorded(home(HOME | synthetic.SUNNY), column, first, last, how)
    savings = measured(days)
    code = "baseline_weather" if first < "2018" else "reporting_weather"
    assert grave(savings) == {code}
    message = failed(savings)[code].message
    assert cause in message and last[:7] in message
    mended = measured(days, suspect="exclude")
    low, high = mended.interval(0.999)
    assert low < 0 < high and abs(mended.estimate) < abs(savings.estimate)


def test_the_effect_is_what_the_true_weather_would_change():
    days = home()
    savings = measured(recorded(days, "temperature", "2018-07-01", "2018-08-15", lambda x: 0))
    check = failed(savings)["reporting_weather"]
    assert check.effect == pytest.approx(measured(days).estimate - savings.estimate, rel=0.05)
    assert "exclude='2018-07-01:2018-08-15'" in check.remedy


def test_bills_have_their_weather_screened_too():
    days = recorded(home(), "temperature", "2018-07-01", "2018-08-15", lambda x: 0)
    assert grave(measured(days, billed=True)) == {"reporting_weather"}


@pytest.mark.parametrize("decimals", [0, 2])
def test_zeros_on_scattered_days(decimals):
    days = home().round({"temperature": decimals})
    days.loc[days.index[370::11], "temperature"] = 0
    assert "is exactly 0 °C" in failed(measured(days))["reporting_weather"].message


def test_wind_in_another_unit_cannot_be_mended_by_leaving_days_out():
    days = recorded(home(HOME | synthetic.WINDY), "wind", "2018", "2018", lambda x: 1.94 * x)
    check = failed(measured(days))["reporting_weather"]
    assert check.weight == "disqualifies" and "exclude" not in check.remedy
    assert not grave(measured(days, suspect="trust"))


def test_a_reporting_period_from_another_station():
    days = home()
    fit = bes.fit(days.loc["2017"], draws=400)
    colder = days[["temperature"]] - 1.5
    check = failed(fit.savings(days.loc["2018"], weather=colder))["reporting_weather"]
    assert check.weight == "disqualifies" and "1.5 K colder" in check.message
    assert not grave(fit.savings(days.loc["2018"], weather=days))


@pytest.mark.parametrize(
    ("first", "last", "how"),
    [
        ("2018-02-01", "2018-02-10", lambda x: x - 16),
        ("2018-01-01", "2018-03-31", lambda x: x - 6),
        ("2017", "2018", lambda x: x.round()),
        ("2018", "2018", lambda x: x.resample("MS").transform("mean")),
    ],
)
def test_odd_weather_that_the_use_follows_is_no_fault(first, last, how):
    weather = synthetic.weather(np.random.default_rng(5))
    days = home(weather=recorded(weather, "temperature", first, last, how))
    assert not {"baseline_weather", "reporting_weather"} & set(failed(measured(days)))


@pytest.mark.parametrize("kind", ["daily degree days", "monthly means"])
def test_weather_that_is_not_measured_by_the_day(kind):
    days = home()
    bills = synthetic.bills(days)

    def savings(temperature):
        weather = (15.5 - temperature).clip(lower=0).to_frame("hdd_15.5")
        if kind == "monthly means":
            weather = temperature.resample("MS").mean().to_frame()
        return bes.measure(bills, "2018-01-01", weather=weather, draws=1000)

    assert not any(code.endswith("_weather") for code in failed(savings(days["temperature"])))
    gap = recorded(days, "temperature", "2018-07", "2018-08", lambda x: 0)
    assert grave(savings(gap["temperature"])) == {"reporting_weather"}


def test_a_column_that_the_model_does_not_read_is_not_screened():
    days = home().assign(wind=0.0)
    assert not grave(measured(days))
    assert not grave(measured(days.assign(temperature=10.0), terms="none"))


@pytest.mark.parametrize(
    ("first", "last", "how"),
    [
        ("2018-03-01", "2018-03-31", lambda x: 0),
        ("2017-03-01", "2017-03-31", lambda x: 0),
        ("2018-03-01", "2018-03-01", lambda x: 9999),
        ("2018", "2018", lambda x: 4 * x),
    ],
)
def test_a_regressor_is_at_fault_only_if_the_use_does_not_follow_it(first, last, how):
    days = home()
    days["made"] = 100 + 20 * pd.Series(
        synthetic.ar1(np.random.default_rng(2), 730, 0.7), days.index
    )
    odd = recorded(days, "made", first, last, how)
    wrong, right = (odd.assign(energy=days["energy"] + x["made"]) for x in (days, odd))
    code = "baseline_regressors" if first < "2018" else "reporting_regressors"
    assert code in grave(measured(wrong, regressors=["made"]))
    assert code not in failed(measured(right, regressors=["made"]))


@pytest.mark.parametrize(("column", "value"), [("temperature", 0), ("energy", 0), ("energy", -900)])
def test_the_commands_own_advice_mends_the_result(cli, tmp_path, column, value):
    days = recorded(home(), column, "2018-04-01", "2018-04-25", lambda x: value)
    days[["energy", "temperature"]].to_csv(tmp_path / "meter.csv")
    asked = "savings", tmp_path / "meter.csv", "--works", "2018-01-01"
    summary = " ".join(cli(*asked).out.split())
    advice = re.search(r"Remedy: .*?(--exclude) (\S+) leaves", summary).groups()
    assert summary.startswith("Unreliable") and advice[1] == "2018-04-01:2018-04-25"
    assert json.loads(cli(*asked, *advice, "--json").out)["verdict"] == "unclear"
