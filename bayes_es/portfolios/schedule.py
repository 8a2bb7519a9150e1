"""Each meter's baseline and reporting period: common to all, or around its retrofit."""

import hashlib
import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pandas as pd

from bayes_es.errors import DataError
from bayes_es.option_names import option
from bayes_es.periods import Period, PeriodLike, parse_period
from bayes_es.project.periods import Periods
from bayes_es.readers.columns.quantities import find_column
from bayes_es.readers.files import delimited, unpacking
from bayes_es.readers.files.tables import Source, Table, arrow_errors, from_frame, name_of
from bayes_es.readers.log import Log, listing

_SPELLINGS = {
    "meter_id": ("meter_id",),
    "retrofit": ("retrofit", "retrofit_date", "date"),
    "baseline": ("baseline",),
    "reporting": ("reporting",),
}


@dataclass(frozen=True)
class Schedule:
    """The periods of a portfolio: `common` ones, or else those `listed` for each meter."""

    common: Periods | None = None
    listed: Mapping[str, Periods | DataError] = field(default_factory=dict)
    digest: str | None = None  # of the names and dates in the table of retrofits, and nothing else

    def of(self, meter_id: str) -> Periods | DataError:
        """Return a treated meter's periods, or why it has none."""
        unlisted = "The meter is not in the table of retrofits. Add its date there."
        return self.common or self.listed.get(meter_id) or DataError(unlisted)


def make_schedule(
    baseline: PeriodLike | None, reporting: PeriodLike | None, retrofits: Source | None
) -> Schedule:
    """Check the user's periods. A bad row of `retrofits` fails only its own meter."""
    common_baseline = None if baseline is None else parse_period(baseline)
    common_reporting = None if reporting is None else parse_period(reporting)
    if retrofits is None:
        return Schedule(common=_periods(None, common_baseline, common_reporting))

    @cache
    def of_row(retrofit: str, own_baseline: str, own_reporting: str) -> Periods | DataError:
        try:
            return _periods(
                parse_period(retrofit) if retrofit else None,
                parse_period(own_baseline) if own_baseline else common_baseline,
                parse_period(own_reporting) if own_reporting else common_reporting,
            )
        except DataError as error:
            return DataError(f"In the table of retrofits: {error}")

    with Log().about(name_of(retrofits, "The table of retrofits")):
        rows = _read(retrofits, needs_dates=common_baseline is None or common_reporting is None)
    repeated = DataError("The meter has several rows in the table of retrofits. Keep one.")
    listed: dict[str, Periods | DataError] = {}
    for meter_id, *cells in rows.itertuples(index=False):
        listed[meter_id] = repeated if meter_id in listed else of_row(*cells)
    if not any(isinstance(found, Periods) for found in listed.values()):
        why = next(iter(listed.values()), "Give it a row for each meter.")
        raise DataError(f"The table of retrofits has no usable row. {why}")
    digest = hashlib.sha256(json.dumps(rows.to_numpy().tolist()).encode()).hexdigest()
    return Schedule(listed=listed, digest=digest)


def retrofit_column(retrofits: Source, column: str) -> pd.Series:
    """Return a column of the table of retrofits as text, by `meter_id`. A blank cell is empty."""
    with Log().about(name_of(retrofits, "The table of retrofits")):
        table = from_frame(pd.DataFrame(_load(retrofits)))
        found = {name: _text(table, [name]) for name in ("meter_id", column)}
        for name, cells in found.items():
            if cells is None:
                raise DataError(
                    f"It has no column {name!r}, among {listing(table.cells.columns, 20)}. Add it, "
                    "or correct its name."
                )
    texts = pd.DataFrame(found).fillna("").astype(str).set_index("meter_id", drop=False)[column]
    return texts[~texts.index.duplicated(keep=False) & (texts.index != "")]


def _periods(retrofit: Period | None, baseline: Period | None, reporting: Period | None) -> Periods:
    if retrofit is None and (baseline is None or reporting is None):
        raise DataError(
            "Give both a baseline and a reporting period, or each meter's retrofit date in the "
            f"table {option('retrofits')}."
        )
    return Periods.of(retrofit, baseline, reporting)


def _read(source: Source, needs_dates: bool) -> pd.DataFrame:
    """Return the columns of `_SPELLINGS` as text, which is empty where nothing is given."""
    table = from_frame(pd.DataFrame(_load(source)))
    found = {column: _text(table, spellings) for column, spellings in _SPELLINGS.items()}
    has_dates = any(found[name] is not None for name in ("retrofit", "baseline", "reporting"))
    if found["meter_id"] is None or (needs_dates and not has_dates):
        raise DataError(
            f"Its columns are {listing(table.cells.columns)}. It needs 'meter_id', and "
            "'retrofit' or else 'baseline' and 'reporting'."
        )
    cells = pd.DataFrame(found).fillna("")
    cells = cells[(cells != "").any(axis="columns")]
    unnamed = cells["meter_id"] == ""
    if unnamed.any():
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
