import numpy as np
import pandas as pd
import pytest

import bayes_es as bes
from bayes_es.data.days import day_numbers, day_of_year
from tests import synthetic

HEATED = synthetic.HEATED | synthetic.SEASONAL | {"heating_base": 22.0}
COOLED = {"base_load": 40.0, "cooling_slope": 7.0, "cooling_base": 11.0}
COOLED |= {"cooling_stop": 259, "cooling_start": 365 + 152}


def building(truth, south=False, seed=1):
    """South of the equator, the same weather and dates come half a year later."""
    days = synthetic.building(seed, truth, sigma=2.0)
    return days.shift(182, "D") if south else days


@pytest.mark.parametrize("south", [False, True])
@pytest.mark.parametrize(("truth", "load"), [(HEATED, "heating"), (COOLED, "cooling")])
def test_the_dates_are_learned_in_either_hemisphere(truth, load, south):
    days = building(truth, south)
    fit = bes.fit(days[:365], draws=1000)
    assert fit.terms == (load, "season")
    for end in ("stop", "start"):
        error = fit.params[f"{load}_{end}"] - truth[f"{load}_{end}"] - 182 * south
        assert abs((error + 182) % 365 - 182) <= 2
    np.testing.assert_allclose(fit.data["expected"], synthetic.signature(fit.params, days[:365]))
    assert not fit.events
    assert f"The {load} is off from" in fit.summary()


def test_both_loads_can_have_a_season():
    truth = HEATED | {"heating_base": 17.0} | COOLED | {"cooling_base": 17.0, "cooling_stop": 235}
    truth |= {"cooling_start": 365 + 175}
    params = bes.fit(building(truth).loc["2017"], draws=100).params
    for name in ("heating_stop", "cooling_stop", "cooling_start"):
        assert params[name] == pytest.approx(truth[name], abs=6)


@pytest.mark.parametrize(
    ("truth", "month", "change"), [(HEATED, "2018-06", -8), (COOLED, "2018-03", 12)]
)
def test_hard_weather_while_the_plant_is_off_is_no_saving(truth, month, change):
    days = building(truth)
    later = days.loc[month].assign(temperature=lambda table: table["temperature"] + change)
    savings = bes.fit(days.loc["2017"]).savings(later)
    assert savings.counterfactual.estimate == pytest.approx(40 * len(later), rel=0.02)


def test_in_another_year_the_dates_vary_by_a_week():
    days = building(HEATED)
    fit = bes.fit(days.loc["2017"], terms="heating,season", heating_season="10-15:04-15")
    assert (fit.params["heating_stop"], fit.params["heating_start"]) == (106, 288)
    spring = days.loc["2018-03":"2018-05"].assign(temperature=12.0)
    daily = fit.params["heating_slope"] * (fit.params["heating_base"] - 12)
    total = fit.total(spring)
    assert total.draws.std() == pytest.approx(7 * daily, rel=0.05)
    assert total.estimate == pytest.approx(92 * fit.params["base_load"] + 46 * daily, rel=0.005)
    assert fit.expected(spring).sum() == pytest.approx(total.estimate, rel=0.005)
    assert fit.total(spring.shift(-365, "D")).draws.std() < 2 * daily


def test_a_boiler_that_is_switched_some_days_later_is_no_event():
    fit = bes.fit(building(HEATED).loc["2017"], draws=1000)
    later = building(HEATED | {"heating_stop": 114, "heating_start": 295}).loc["2018"]
    savings = fit.savings(later)
    assert not savings.events
    assert savings.interval()[0] < 0 < savings.interval()[1]


def test_given_dates_are_used_in_selection_and_on_bills():
    days = building(HEATED).loc["2017"]
    assert "season" in bes.fit(days.loc[:"2017-06"], heating_season="10-15:04-15", draws=100).terms
    options = {"weather": days, "heating_season": "10-15:04-15", "method": "laplace"}
    billed = bes.fit(synthetic.bills(days), **options)
    assert billed.terms == ("heating", "season")
    assert billed.params["base_load"] == pytest.approx(40, abs=1)


def test_given_dates_for_a_load_that_is_not_there_are_reported():
    days = synthetic.building(1, days=365)
    with pytest.warns(bes.FitWarning, match="cooling season that you gave is not used"):
        assert bes.fit(days, cooling_season="06-01:08-31", draws=100).terms == ("heating",)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"heating_season": "October to April"}, "such as 10-15:04-15"),
        ({"heating_season": "15-10:15-04"}, "month and day"),
        ({"heating_season": "01-01:12-31"}, "off for part of the year"),
        ({"heating_season": "10-15:04-15", "terms": "heating"}, "needs 'heating' and 'season'"),
        ({"terms": "season"}, "Add 'heating' or 'cooling'"),
    ],
)
def test_bad_dates_are_refused(baseline, options, message):
    with pytest.raises(bes.DataError, match=message):
        bes.fit(baseline, **options)


def test_a_date_keeps_its_place_in_a_leap_year():
    dates = pd.to_datetime(["2019-04-15", "2020-04-15", "2020-02-29", "2020-12-31", "1969-01-01"])
    assert day_of_year(day_numbers(dates)).tolist() == [105, 105, 59, 365, 1]
