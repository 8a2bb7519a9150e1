"""Monthly peaks, a clock that is off, and tables that are not by the hour."""

import numpy as np
import pandas as pd
import pytest

import bayes_es as bes
from tests.hourly.conftest import after, measured, office


def monthly_peaks(energy):
    return energy.groupby([energy.index.year, energy.index.month]).max()


def test_the_simulated_peak_is_unbiased_where_the_largest_expected_hour_is_not():
    hours = office(noise=3.0)
    hours["energy"] = hours["energy"].clip(lower=0)
    capped = hours.assign(energy=hours["energy"].mask(after(hours), hours["energy"].clip(upper=30)))
    savings, truth = measured(capped), monthly_peaks(hours["energy"])
    assert savings.peak.counterfactual.estimate == pytest.approx(truth[2022].mean(), rel=0.03)
    assert monthly_peaks(savings.expected).mean() < 0.92 * truth[2022].mean()
    low, high = savings.peak.with_drift.interval()
    assert 0 < low < (truth[2022] - truth[2022].clip(upper=30)).mean() < high

    months = savings.peak.monthly()
    np.testing.assert_allclose(months["measured"], truth[2022].clip(upper=30))
    np.testing.assert_allclose(months["baseline"], truth[2021])
    assert months["estimate"].mean() == pytest.approx(savings.peak.estimate)
    assert (months["drift_high"] - months["drift_low"] > months["high"] - months["low"]).all()


@pytest.mark.parametrize(("late", "dates"), [(1, "2022:2022"), (-1, "2022-03-27:2022-10-29")])
def test_a_clock_that_is_off_is_found_and_its_remedy_works(hours, untreated, late, dates):
    first, last = dates.split(":")
    wrong = hours.copy()
    wrong.loc[first:last, "energy"] = 0.8 * hours["energy"].shift(late).loc[first:last]
    with pytest.warns(bes.FitWarning, match="clock is an hour off"):
        check = measured(wrong).checks[-1]
    assert (check.code, check.passed, check.numbers["hours_late"]) == ("clock", False, late)

    period = check.remedy.split("'")[1]
    mended = measured(wrong, clock_shift={period: -late})
    assert mended.checks[-1].passed
    assert mended.window("7-8 Mon-Fri May").percent.estimate == pytest.approx(20, abs=5)


def test_a_saving_or_a_battery_is_no_fault_of_the_clock(untreated, battery):
    assert untreated.checks[-1].passed
    assert battery.checks[-1].passed


def test_a_mark_for_a_missing_temperature_makes_no_peak(hours, untreated):
    marked = hours.copy()
    marked.loc["2022-02-01 12:00", "temperature"] = -99.0
    with pytest.warns(bes.DataWarning, match=r"-99 at 2022-02-01 12:00.*taken as missing"):
        savings = measured(marked)
    assert savings.peak.estimate == pytest.approx(untreated.peak.estimate, abs=0.02)


def test_an_empty_row_for_the_skipped_hour_is_not_a_missing_hour(hours, untreated):
    naive = hours.tz_localize(None)
    skipped = pd.DataFrame(np.nan, pd.to_datetime(["2022-03-27 02:00"]), naive.columns)
    savings = measured(pd.concat([naive, skipped]).sort_index(kind="stable"))
    assert savings.daily.measured == pytest.approx(untreated.daily.measured)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (lambda hours: bes.load_sample("retrofit"), "need readings within the day"),
        (lambda hours: bes.load_sample("retrofit_bills"), "the meter has bills"),
        (lambda hours: hours.resample("30min").ffill(), "read_hourly"),
        (lambda hours: hours[::2], "read_hourly"),
        (lambda hours: pd.concat([hours, hours[:1]]), "2021-01-01 00:00:00.* twice"),
        (lambda hours: hours.reset_index(drop=True), "indexed by its hour's start"),
        (lambda hours: hours.drop(columns="energy"), "no column 'energy'"),
        (lambda hours: hours.assign(temperature=32 + 1.8 * hours["temperature"]), "not possible"),
        (lambda hours: {"gas": hours}, "must be a DataFrame"),
    ],
)
def test_other_tables_are_refused(hours, table, message):
    with pytest.raises(bes.DataError, match=message):
        measured(table(hours))


def test_an_unreliable_result_warns_and_marks_its_windows(hours):
    stuck = hours.copy()
    stuck.loc["2022-02":"2022-05", "energy"] = 0.0
    with pytest.warns(bes.FitWarning, match="The result is unreliable"):
        savings = measured(stuck)
    assert "unreliable" in repr(savings.window("16-21"))
    assert "With drift" not in savings.summary()
