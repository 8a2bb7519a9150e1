"""From the date of the works to the baseline and the reporting period."""

import numpy as np
import pandas as pd

from bayes_es.data.frames import is_billed
from bayes_es.errors import DataError
from bayes_es.periods import Period, PeriodLike, parse_period

_DAY, _YEAR = pd.Timedelta(days=1), pd.DateOffset(years=1)


def years_beside(works: Period) -> tuple[Period, Period]:
    """Return the year before the works, and the year after them."""
    first, last = works
    return Period(first - _YEAR, first - _DAY), Period(last + _DAY, last + _DAY + _YEAR - _DAY)


def asked_periods(
    works: PeriodLike | None, baseline: PeriodLike | None, reporting: PeriodLike | None
) -> tuple[Period, Period]:
    """Return the two periods: as they are given, or else the years before and after the works."""
    before, after = (None if each is None else parse_period(each) for each in (baseline, reporting))
    if works is not None:
        during = parse_period(works)
        year_before, year_after = years_beside(during)
        before, after = before or year_before, after or year_after
        if before.end >= during.start or after.start <= during.end:
            raise DataError(
                f"The works ({during}) must come after the baseline ({before}) and before the "
                f"reporting period ({after}). Correct the dates, or leave out the works."
            )
    if before is None or after is None:
        raise DataError(
            "Give the date of the works with --works (works= in Python), or give both --baseline "
            "and --reporting."
        )
    if before.overlaps(after):
        raise DataError(
            f"The baseline ({before}) and the reporting period ({after}) overlap. End the "
            "baseline before the works, and start the reporting period after them."
        )
    return before, after


def nearest_year(table: pd.DataFrame, year: Period, is_before: bool) -> Period:
    """Return what a meter has of the year beside the works: its days, or the nearest whole bills.

    A bill may have one day of the works, since a meter is often read on that day.
    """
    read = table[table["energy"].notna()]
    if not is_billed(table):
        days = read.index[year.contains(pd.DatetimeIndex(read.index))]
        if not len(days):
            return year
        return Period(days.min(), year.end) if is_before else Period(year.start, days.max())
    read = read.sort_values("start")
    slack = ((read["end"] - read["start"]).dt.days >= 7).astype(int) * _DAY
    read = (
        read[read["end"] <= year.end + slack][::-1]
        if is_before
        else read[read["start"] >= year.start - slack]
    )
    if read.empty:
        return year
    spans = read["end"].cummax() - read["start"].cummin() + _DAY
    read = read[: np.abs(spans.dt.days.to_numpy() - year.days).argmin() + 1]
    return Period(read["start"].min(), read["end"].max())
