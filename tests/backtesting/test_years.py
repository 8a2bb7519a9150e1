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


@pytest.mark.parametrize(("step", "counts"), [(1, [1, 2, 4, 12]), (3, [1, 2, 4, 0])])
def test_a_part_of_a_year_is_no_shorter_than_a_bill(step, counts):
    plan = Plan(None, 1, "nothing")
    year = plan.years(bills(step), ["temperature"], WEATHER)[0][2018]
    assert [len(list(plan.parts(year, months))) for months in (12, 6, 3, 1)] == counts


def test_bills_have_no_days_to_leave_out():
    with pytest.raises(DataError, match="Bills cannot leave out"):
        Plan(None, 1, "outliers").years(bills(1), ["temperature"], WEATHER)
