"""Bills that overlap or run past a period, weather by month, late meters, and rates."""

import numpy as np
import pandas as pd
import pytest

import bayes_es as bes

DAYS = pd.date_range("2021", "2022-12-31", name="date")
AFTER = DAYS.year == 2022
NOISE = np.random.default_rng(0).normal(size=(3, len(DAYS)))
WEATHER = pd.DataFrame(
    {"temperature": 11 - 8 * np.cos(2 * np.pi * DAYS.day_of_year / 365) + 3 * NOISE[0]}, DAYS
)
USUAL = 100 + 6 * (15.5 - WEATHER["temperature"]).clip(lower=0)
USE = USUAL * (1 - 0.2 * AFTER) + 3 * NOISE[1]
QUICK = {"terms": "heating", "method": "laplace", "draws": 500}
YEARS = {"baseline": 2021, "reporting": 2022}


def monthly():
    sums = USE.resample("MS").sum()
    ends = sums.index + pd.offsets.MonthEnd()
    return pd.DataFrame({"start": sums.index, "end": ends, "energy": sums.to_numpy()})


def test_bills_that_overlap_by_some_days_give_the_savings_of_the_true_dates():
    true, slipped = monthly(), monthly()
    slipped.loc[[6, 12], "start"] -= pd.Timedelta(days=4)
    expected = bes.measure(true, weather=WEATHER, **YEARS, **QUICK).estimate
    with pytest.warns(bes.DataWarning, match="overlap by up to 4 days: 2 bills"):
        assert bes.measure(slipped, weather=WEATHER, **YEARS, **QUICK).estimate == expected
    with pytest.warns(bes.DataWarning, match="overlap by up to 4 days"):
        assert bes.fit(slipped[:12], weather=WEATHER, **QUICK).data["days"].sum() == 365


@pytest.mark.parametrize("dates", [{"works": "2021-12"}, {**YEARS, "baseline": "2021-01:2021-11"}])
def test_months_that_merged_estimates_cost_are_reported_as_left_out(dates):
    bills = bes.read_bills(monthly().assign(estimated=np.isin(np.arange(24), [11, 12])))
    savings = bes.measure(bills, weather=WEATHER, **dates, **QUICK)
    assert (savings.days, savings.days_left_out) == (306, 59)
    assert savings.data["left_out"].iloc[0] == "part of a longer bill"
    assert savings.measured == pytest.approx(USE["2022-03":].sum())
    assert savings.monthly()["days"].sum() == 306


def test_the_range_of_monthly_weather_is_that_of_its_means(tmp_path):
    means = WEATHER["temperature"].resample("MS").mean().to_numpy()
    bills = monthly().assign(temperature=means - 4 * (np.arange(24) == 12))
    savings = bes.measure(bills, **YEARS, **QUICK)
    [check] = [each for each in savings.checks if each.code == "temperature_range"]
    assert check.numbers["furthest"] == pytest.approx(means[:12].min() - (means[12] - 4))
    assert "The mean temperature" in check.message and not check.passed
    savings.fit.save(tmp_path / "fit.nc")
    assert bes.load(tmp_path / "fit.nc").fitted.readings.stand_ins == ("temperature",)


@pytest.mark.parametrize("before_may", ["absent", "zeros"])
def test_a_meter_that_starts_later_keeps_the_months_before_it(before_may):
    made = pd.Series(30 + 3 * NOISE[2], DAYS) * (DAYS >= "2022-05")
    panels = WEATHER.assign(energy=made)
    meters = {
        "grid": WEATHER.assign(energy=USE - made),
        "panels": panels["2022-05":] if before_may == "absent" else panels,
    }
    savings = bes.measure(meters, **YEARS, **QUICK)
    assert savings.estimate == pytest.approx(0.2 * USUAL[AFTER].sum(), rel=0.03)
    assert savings.verdict != "unreliable"
    assert "starts on 2022-05-01" in " ".join(savings.summary().split())
    with pytest.warns(bes.DataWarning, match="`price` is given once, for 2 meters"):
        savings.summary(price=0.3)


def test_the_first_months_of_a_late_meter_are_missing_if_it_replaced_another():
    gas = WEATHER.assign(energy=USE)[:"2021"]
    others = WEATHER.assign(energy=20 + NOISE[2])
    pump = WEATHER.assign(energy=USE / 3)["2022-05":]
    savings = bes.measure({"gas": gas, "grid": others, "pump": pump}, **YEARS, **QUICK)
    assert savings.meters["gas"].days == 245


@pytest.mark.parametrize(("second", "warned"), [("Gas (kWh)", True), ("Electricity 2", False)])
def test_one_price_for_two_fuels_is_warned_of(cli, tmp_path, second, warned):
    WEATHER.assign(Electricity=USE).to_csv(tmp_path / "a.csv")
    (USE / 2).rename(second).to_csv(tmp_path / "b.csv")
    options = "--works 2022-01-01 --terms heating --suspect trust --price 0.3"
    result = cli("savings", tmp_path / "a.csv", tmp_path / "b.csv", *options.split())
    assert result.status == 0
    assert ("--price is given once, for electricity and gas" in result.err) == warned
