"""A retrofit or a holiday is no fault, and does not hide one. Only what matters disqualifies."""

import numpy as np
import pandas as pd
import pytest

import bayes_es as bes
from tests import synthetic
from tests.checks.helpers import changed, failed, grave, measured

RNG = np.random.default_rng(21)
WEATHER = synthetic.weather(RNG)
DATES, TEMPERATURE = WEATHER.index, WEATHER["temperature"]
AFTER, WEEKEND = DATES.year == 2018, DATES.day_of_week >= 5
HEAT = (10 + 6 * (15.5 - TEMPERATURE).clip(lower=0)) * (1 + 0.08 * synthetic.ar1(RNG, 730, 0.4))
PLUGS = pd.Series(10 + 1.5 * synthetic.ar1(RNG, 730, 0.4), DATES)
PANELS = 0.085 * WEATHER["irradiation"] * AFTER


def table(energy, columns=("temperature",)):
    return WEATHER[list(columns)].assign(energy=energy)


def counted_in(unit, energy):
    register = energy.cumsum() // unit * unit
    return register.diff().fillna(register.iloc[0])


RETROFITS = {
    "hybrid heat pump": table(HEAT.mask(AFTER & (TEMPERATURE > 4), 0)),
    "hybrid with a pilot light": table(HEAT.mask(AFTER & (TEMPERATURE > 4), 3.0)),
    "off at weekends": table(HEAT.mask(AFTER & WEEKEND, 0)),
    "off at weekends from April": table(HEAT.mask(WEEKEND & (DATES >= "2018-04"), 0)),
    "off at weekends and when warm": table(HEAT.mask(AFTER & (WEEKEND | (TEMPERATURE > 14)), 0)),
    "off when sunny": table(HEAT.mask(AFTER & (WEATHER["irradiation"] > 150), 0), WEATHER),
    "battery": table((PLUGS - PANELS).clip(lower=0)),
    "whole units": table(counted_in(31.7, HEAT * (1 - 0.25 * AFTER))),
}


@pytest.mark.parametrize("name", RETROFITS)
def test_zeros_that_follow_something_are_kept_and_an_outage_among_them_is_found(name):
    days = RETROFITS[name]
    savings = measured(days, suspect="exclude")
    assert savings.days == 365 and not grave(savings)
    assert "reporting_zeros" in grave(
        measured(changed(days, slice("2018-01-05", "2018-03-05"), lambda x: 0))
    )


def test_a_battery_in_bills():
    days = table((PLUGS - 2 * PANELS).clip(lower=0))
    assert (synthetic.bills(days)["energy"] == 0).any() and not grave(measured(days, billed=True))


@pytest.mark.parametrize(
    "dead",
    [
        (DATES >= "2018-04-15") & (DATES < "2018-10-15") & (RNG.random(730) > 0.05),
        AFTER & DATES.month.isin([1, 2, 12]),
        AFTER & (RNG.random(730) < 0.12),
    ],
    ids=["a summer with flickers", "both ends of a winter", "random days"],
)
def test_an_outage_does_not_pass_for_a_pattern(dead):
    assert grave(measured(table(HEAT.mask(dead, 0)))) == {"reporting_zeros"}


@pytest.mark.parametrize("billed", [False, True])
def test_another_meter_explains_zeros_only_if_it_takes_over(billed):
    pumped = HEAT * (AFTER & DATES.month.isin(range(3, 12)))

    def site(electricity):
        meters = {"gas": table(HEAT - pumped), "electricity": table(electricity)}
        if billed:
            meters = {name: synthetic.bills(days) for name, days in meters.items()}
        return bes.measure(meters, "2018-01-01", weather=WEATHER[["temperature"]], draws=1000)

    assert not grave(site(PLUGS + pumped / 3.5))
    assert grave(site(PLUGS + 6 * AFTER)) == {"reporting_zeros"}


@pytest.mark.parametrize(("year", "size"), [(2018, -5000), (2018, 3000), (2017, 3000)])
@pytest.mark.parametrize("billed", [False, True])
def test_one_absurd_reading(year, size, billed):
    sound = table(HEAT * (1 - 0.25 * AFTER))
    days = changed(sound, f"{year}-05-12", lambda x: x + size)
    code = "baseline_spikes" if year == 2017 else "reporting_spikes"
    savings = measured(days, billed)
    assert grave(savings) == {code}
    assert f"{year}-05-{'01' if billed else '12'}" in failed(savings)[code].message
    mended = measured(days, billed, suspect="exclude")
    assert mended.percent.estimate == pytest.approx(measured(sound, billed).percent.estimate, abs=2)


def test_peaks_that_both_periods_have_are_no_fault():
    assert not grave(measured(table(PLUGS + 80 * (np.arange(730) % 23 == 5))))


def test_a_first_bill_before_the_saving_catches_up_on_nothing():
    savings = measured(table(20 * PLUGS * (1 - 0.6 * (DATES >= "2018-02"))), billed=True)
    assert "reporting_catch_up" not in failed(savings) and not grave(savings)


def test_the_same_outage_disqualifies_a_small_saving_and_not_a_large_one():
    def with_outage(saving):
        days = table(HEAT * (1 - saving * AFTER))
        return measured(changed(days, slice("2018-01-10", "2018-01-19"), lambda x: 0))

    assert grave(with_outage(0.05)) == {"reporting_zeros"}
    large = with_outage(0.5)
    assert large.verdict == "saved" and failed(large)["reporting_zeros"].weight == "matters"


def test_scattered_zeros_are_no_holiday():
    days = table((PLUGS * (1 - 0.3 * AFTER)).mask(AFTER & (np.arange(730) % 22 == 0), 0))
    assert grave(measured(days)) == {"reporting_zeros"}


def test_a_holiday_at_standby_is_no_stuck_meter_unless_it_is_too_long():
    days = table(PLUGS * (1 - 0.1 * AFTER))
    assert not grave(measured(changed(days, slice("2018-08-01", "2018-08-21"), lambda x: 2.5)))
    stuck = changed(days, slice("2018-08-01", "2018-09-10"), lambda x: 2.5)
    assert grave(measured(stuck)) == {"reporting_stuck"}


def test_a_holiday_in_bills():
    days = table(PLUGS * (1 - 0.3 * AFTER))
    away = changed(days, slice("2018-08-03", "2018-08-22"), lambda x: 2.0)
    assert measured(away, billed=True).verdict == "saved"


def test_a_missing_summer_matters_only_if_the_building_is_cooled():
    gap = (DATES >= "2017-05-25") & (DATES < "2017-09-15")
    assert not grave(measured(table((HEAT * (1 - 0.25 * AFTER)).mask(gap))))
    cooling = 12 * (TEMPERATURE - 21).clip(lower=0) * DATES.month.isin([6, 7, 8])
    assert "unseen_seasons" in grave(measured(table((HEAT + cooling).mask(gap))))
