"""Each meter's baseline and reporting period: common to all, or around its retrofit."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from bayes_es.data.retrofit_dates import nearest_year, years_beside
from bayes_es.data.tables import MOST_YEARS
from bayes_es.errors import DataError
from bayes_es.periods import Period, PeriodLike, parse_period
from bayes_es.readers.columns.quantities import find_column
from bayes_es.readers.files import delimited, unpacking
from bayes_es.readers.files.tables import Source, Table, arrow_errors, from_frame, name_of
from bayes_es.readers.log import Log, listing, option

_LONG_BILL = pd.Timedelta(days=100)
_SPELLINGS = {
    "meter_id": ("meter_id",),
    "retrofit": ("retrofit", "retrofit_date", "date"),
    "baseline": ("baseline",),
    "reporting": ("reporting",),
}


class Periods(NamedTuple):
    """What one meter is fitted on, and what its savings are measured over."""

    baseline: Period
    reporting: Period
    years: tuple[bool, bool] = (False, False)  # whether each is just the year beside the works

    def texts(self) -> tuple[str, str]:
        """Return the two periods as `FIRST:LAST`."""
        before, after = (f"{each.start:%Y-%m-%d}:{each.end:%Y-%m-%d}" for each in self[:2])
        return before, after

    def on_bills(self, bills: pd.DataFrame) -> "Periods":
        """Take for a year beside the works the run of whole bills that is nearest to it."""

        def fitted(period: Period, is_year: bool, is_before: bool) -> Period:
            run = nearest_year(bills, period, is_before) if is_year else period
            near = max(abs(run.start - period.start), abs(run.end - period.end)) <= _LONG_BILL
            return run if near else period

        return Periods(
            fitted(self.baseline, self.years[0], True), fitted(self.reporting, self.years[1], False)
        )


@dataclass(frozen=True)
class Schedule:
    """The periods of a portfolio: `common` ones, or else those `listed` for each meter."""

    common: Periods | None = None
    listed: Mapping[str, Periods | DataError] = field(default_factory=dict)

    def of(self, meter_id: str) -> Periods | DataError:
        """Return a treated meter's periods, or why it has none."""
        unlisted = "The meter is not in the table of retrofits. Add its date there."
        return self.common or self.listed.get(meter_id) or DataError(unlisted)


def make_schedule(
    baseline: PeriodLike | None, reporting: PeriodLike | None, retrofits: Source | None
) -> Schedule:
    """Check the user's periods. A bad row of `retrofits` fails only its own meter."""
    common = [None if period is None else parse_period(period) for period in (baseline, reporting)]
    if retrofits is None:
        return Schedule(common=_periods(None, *common))

    @cache
    def of_row(works: str, before: str, after: str) -> Periods | DataError:
        try:
            own = [parse_period(cell) if cell else None for cell in (works, before, after)]
            return _periods(own[0], own[1] or common[0], own[2] or common[1])
        except DataError as error:
            return DataError(f"In the table of retrofits: {error}")

    with Log().about(name_of(retrofits, "The table of retrofits")):
        rows = _read(retrofits)
    repeated = DataError("The meter has several rows in the table of retrofits. Keep one.")
    listed: dict[str, Periods | DataError] = {}
    for meter_id, *cells in rows.itertuples(index=False):
        listed[meter_id] = repeated if meter_id in listed else of_row(*cells)
    if not any(isinstance(found, Periods) for found in listed.values()):
        why = next(iter(listed.values()), "Give it a row for each meter.")
        raise DataError(f"The table of retrofits has no usable row. {why}")
    return Schedule(listed=listed)


def _periods(works: Period | None, baseline: Period | None, reporting: Period | None) -> Periods:
    """A period that is not given is the year before the works, or the year after them."""
    years = baseline is None, reporting is None
    if works:
        year_before, year_after = years_beside(works)
        baseline, reporting = baseline or year_before, reporting or year_after
    if not baseline or not reporting:
        raise DataError(
            "Give both a baseline and a reporting period, or each meter's retrofit date in the "
            f"table {option('retrofits')}."
        )
    around = not works or (baseline.end < works.start and works.end < reporting.start)
    if baseline.overlaps(reporting) or not around:
        raise DataError(
            f"The baseline ({baseline}) and the reporting period ({reporting}) "
            f"{'overlap' if around else f'are not on either side of the works ({works})'}. End "
            "the baseline before the works, and start the reporting period after them."
        )
    for period in (baseline, reporting):
        if period.days > 366 * MOST_YEARS:
            raise DataError(f"The period {period} is over {MOST_YEARS} years. Correct its dates.")
    return Periods(baseline, reporting, years)


def _read(source: Source) -> pd.DataFrame:
    """Return the columns of `_SPELLINGS` as text, which is empty where nothing is given."""
    table = from_frame(pd.DataFrame(_load(source)))
    found = {column: _text(table, spellings) for column, spellings in _SPELLINGS.items()}
    if found["meter_id"] is None or sum(text is not None for text in found.values()) < 2:
        raise DataError(
            f"Its columns are {listing(table.cells.columns)}. It needs 'meter_id', and "
            "'retrofit' or else 'baseline' and 'reporting'."
        )
    cells = pd.DataFrame(found).fillna("")
    cells = cells[(cells != "").any(axis="columns")]
    if (unnamed := cells["meter_id"] == "").any():
        raise DataError(f"Entry {unnamed.idxmax()} has no meter_id. Name it or remove it.")
    return cells


def _load(source: Source) -> pd.DataFrame | pd.Series:
    if isinstance(source, pd.DataFrame | pd.Series):
        return source
    with arrow_errors():
        data = unpacking.load(Path(source).expanduser())
        if data.startswith(unpacking.PARQUET):
            return pd.read_parquet(io.BytesIO(data))
    try:
        text = unpacking.to_utf8(data).decode()
        separator = max(delimited.SEPARATORS, key=text.partition("\n")[0].count)
        rows = pd.read_csv(
            io.StringIO(text), sep=separator, header=None, dtype=str, na_filter=False
        )
    except ValueError as error:
        raise DataError(f"It cannot be read ({error}). Save it as CSV or Parquet.") from None
    return rows[1:].set_axis(rows.iloc[0].tolist(), axis="columns")


def _text(table: Table, spellings: Sequence[str]) -> pd.Series | None:
    for spelling in spellings:
        if name := find_column(table, spelling):
            cells = table.cells[name].convert_dtypes()  # so that the year 2019.0 is written 2019
            return cells.astype("string").str.strip().str.removesuffix(" 00:00:00")
    return None
