import numpy as np
import pandas as pd
import pytest

from bayes_es import DataError
from bayes_es.backtesting.years import Plan

WEATHER = pd.DataFrame({"temperature": 10.0}, pd.date_range("2016", "2020-06", name="date"))


def bills(months):
    """Bills that are read on the 10th, from January 2017 to January 2021."""
    reads = pd.date_range("2017", "2021", freq=f"{months}MS") + pd.Timedelta(days=9)
    ends = reads[1:] - pd.Timedelta(days=1)
    return pd.DataFrame({"start": reads[:-1], "end": ends, "energy": np.arange(len(ends)) + 9.0})


def test_a_year_has_the_bills_whose_middle_is_in_it():
    table = bills(1)
    table.loc[12:23, "energy"] = 100
    years, faults = Plan(None, 1, "nothing").years(table, ["temperature"], WEATHER)
    assert {year: list(own.index) for year, own in years.items()} == {
        2017: list(range(12)),
        2019: list(range(24, 36)),
    }
    assert "1 distinct values" in faults[2018] and "cover 121 days" in faults[2020]
    from_july, _ = Plan(None, 7, "nothing").years(bills(1), ["temperature"], WEATHER)
    assert from_july[2017]["start"].iloc[0] == pd.Timestamp("2017-07-10")


def test_on_any_date_retrofits_fall_all_round_the_year_with_the_gap_between_whole_years():
    index = pd.date_range("2010", "2019-12-31", name="date")
    days = pd.DataFrame({"energy": np.arange(len(index), dtype=float)}, index)
    splits, faults = Plan(None, 1, "nothing", any_date=True, gap=40).splits("m", days, [], None)
    assert not faults
    assert len({split.baseline.start.month for split in splits}) == 12
    for baseline, (reporting,) in splits:
        assert (reporting.table.index[0] - baseline.table.index[-1]).days == 41
        assert 328 <= min(len(baseline.table), len(reporting.table)) <= 365


def test_with_a_gap_alone_baselines_end_where_years_do():
    splits, _ = Plan(2, 7, "nothing", gap=31).splits("m", bills(1), [], WEATHER)
    assert [split.baseline.table.index[0] for split in splits] == [6]
    assert splits[0].reporting[0].table["start"].iloc[0] == pd.Timestamp("2019-08-10")


@pytest.mark.parametrize("options", [{"gap": -1}, {"gap": 1.5}, {"any_date": True}])
def test_a_plan_that_makes_no_sense_is_refused(options):
    with pytest.raises(DataError, match=r"whole number of days|not both"):
        Plan(None, 3, "nothing", **options)


def test_bills_have_no_days_to_leave_out():
    with pytest.raises(DataError, match="Bills cannot leave out"):
        Plan(None, 1, "outliers").years(bills(1), ["temperature"], WEATHER)
