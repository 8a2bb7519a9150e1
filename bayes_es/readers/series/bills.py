"""From intervals longer than a day to bills."""

import numpy as np
import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers import limits
from bayes_es.readers.cells.dates import DAY
from bayes_es.readers.cells.stamps import HOUR, show, to_dates
from bayes_es.readers.log import Log, count
from bayes_es.readers.series.intervals import Intervals


def to_bills(intervals: Intervals, log: Log) -> pd.DataFrame:
    """Return `start` and `end`, both included, and `energy`, in order and without overlap."""
    rows = intervals.rows
    limits.check(rows["length"].max() / DAY, 366 * limits.MAX_SPAN_YEARS, "days in a bill")
    energy = rows["value"] * (rows["length"] / HOUR if intervals.is_level else 1)
    if energy.isna().any():
        log.note(f"Left out: {count(energy.isna().sum(), 'bill')} with no energy.")
        rows, energy = rows[energy.notna()], energy.dropna()
    if rows.empty:
        raise DataError("No bill has both its dates and its energy. Check the export.")
    start = rows["instant"].to_numpy()
    start = np.round((start + intervals.clock.offsets(start)) / DAY)
    after = start + np.round(rows["length"].to_numpy() / DAY)

    overlap = after[:-1] - start[1:]
    if (overlap > 1).any():
        at = int(np.argmax(overlap > 1))
        raise DataError(
            f"The bills that start on {show(start[at] * DAY)} and {show(start[at + 1] * DAY)} "
            f"overlap by {overlap[at]:.0f} days. Correct their dates, or give each meter a file."
        )
    if (overlap == 1).any():
        after[:-1] -= overlap == 1
        log.note(
            "A day that ends one bill and starts the next is counted in the next: "
            f"{count((overlap == 1).sum(), 'day')}."
        )
    for stop, resume in zip(after[:-1][overlap < 0], start[1:][overlap < 0], strict=True):
        log.drop(to_dates(np.arange(stop, resume)), "energy", "in no bill")
    if (overlap < 0).any():
        log.note(
            f"Between the bills, none covers {count(int(-overlap[overlap < 0].sum()), 'day')}, "
            f"first {show(after[np.argmax(overlap < 0)] * DAY)}."
        )
    log.found(
        f"{count(len(start), 'bill')}, {show(start[0] * DAY)} to {show((after[-1] - 1) * DAY)}"
    )
    return pd.DataFrame(
        {"start": to_dates(start), "end": to_dates(after - 1), "energy": energy.to_numpy()}
    )


def sum_bills(bills: list[pd.DataFrame], daily: pd.Series | None, log: Log) -> pd.DataFrame:
    """Add up meters that are billed on the same dates, and any that are read daily."""
    by_period = [one.set_index(["start", "end"])["energy"] for one in bills]
    table = pd.concat(by_period, axis="columns").sort_index()
    if daily is not None:
        table["daily"] = [
            daily.reindex(pd.date_range(start, end)).sum(skipna=False) for start, end in table.index
        ]
    total = table.sum(axis="columns", skipna=False)
    if total.isna().mean() > 0.5:
        raise DataError(
            "The meters cannot be summed, since they do not cover the same billing periods. "
            "Estimate the savings of each on its own."
        )
    if total.isna().any():
        log.note(f"Left out: {count(total.isna().sum(), 'bill')} that not every meter covers.")
    return total.dropna().rename("energy").reset_index()
