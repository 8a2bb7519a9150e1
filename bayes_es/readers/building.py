"""A building's meters summed, and joined with its weather."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers.cells.stamps import to_dates
from bayes_es.readers.log import Log, count
from bayes_es.readers.options import QUANTITIES
from bayes_es.readers.series.bills import sum_bills, to_bills
from bayes_es.readers.series.clocks import Clock
from bayes_es.readers.series.days import to_days
from bayes_es.readers.series.intervals import to_intervals
from bayes_es.readers.series.stamped import StampedSeries


@dataclass
class Building:
    """Gathers what each file holds."""

    log: Log
    bills: list[pd.DataFrame] = field(default_factory=list)
    energies: list[pd.Series] = field(default_factory=list)
    others: dict[str, pd.Series] = field(default_factory=dict)

    def add(self, file: list[StampedSeries], local: Clock | None) -> None:
        """Take in the readings of one file."""
        for series in file:
            intervals = to_intervals(series, local, self.log)
            if intervals.are_bills:
                self.bills.append(to_bills(intervals, self.log))
                continue
            days = to_days(intervals, self.log)
            if series.quantity == "energy":
                self.energies.append(days)
            else:
                earlier = self.others.get(series.quantity)
                self.others[series.quantity] = (
                    days if earlier is None else earlier.combine_first(days)
                )

    def tables(self, extras: list[str]) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        """Return the daily table, and the bills if any meter is billed."""
        energy = self._daily_energy() if self.energies else None
        bills = sum_bills(self.bills, energy, self.log) if self.bills else None
        columns = dict(self.others)
        if bills is not None:
            self._check(bills["energy"], pd.date_range(bills["start"].min(), bills["end"].max()))
        elif energy is not None:
            self._check(energy, energy.dropna().index)
            columns = {
                name: days[energy.index[0] : energy.index[-1]] for name, days in columns.items()
            }
            columns["energy"] = energy
        ordered = {name: columns[name] for name in (*QUANTITIES, *extras) if name in columns}
        days = pd.DataFrame(ordered) if ordered else pd.DataFrame(index=to_dates(np.empty(0)))
        if bills is None and days.isna().all(axis=None):
            raise DataError("No day has enough readings for a value. Export whole days.")
        return days.sort_index().rename_axis("date"), bills

    def _daily_energy(self) -> pd.Series:
        meters = pd.concat(self.energies, axis="columns", sort=True)
        total = meters.sum(axis="columns", skipna=False)
        partial = total.isna() & meters.notna().any(axis="columns")
        if partial.any() and total.isna().all():
            raise DataError(
                "The meters to be summed have no day in common. If they are one meter's "
                "successive exports, paste them into one file."
            )
        if partial.any():
            self.log.drop(total.index[partial], "energy", "one of the summed meters has no value")
            self.log.note(
                f"Left out: {count(partial.sum(), 'day')} that not every meter covers, "
                f"first {partial.idxmax():%Y-%m-%d}."
            )
        return total

    def _check(self, energy: pd.Series, metered: pd.DatetimeIndex) -> None:
        if metered.empty:
            raise DataError(
                "No day has readings of energy for 90% of its length. Export whole days, or "
                "add a column with the end of each interval if the step is irregular."
            )
        if negative := (energy < 0).sum():
            self.log.note(f"Kept: {count(negative, 'negative total')} of energy.")
        known = self.others.get("temperature", pd.Series()).dropna().index
        if len(known) and not known.isin(metered).any():
            raise DataError(
                f"The energy ({metered[0]:%Y-%m-%d} to {metered[-1]:%Y-%m-%d}) and the weather "
                f"({known[0]:%Y-%m-%d} to {known[-1]:%Y-%m-%d}) have no day in common. "
                "Give the weather of the meter's dates."
            )
