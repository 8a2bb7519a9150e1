"""From the files that people have to the daily table."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_es.errors import DataError, DataWarning

_NAMES = {"time": "date", "eload": "energy", "temp": "temperature"}
_COLUMNS = ("energy", "temperature", "irradiation", "wind")


@dataclass(frozen=True)
class Meter:
    """What a meter's file held: days, or bills with the daily weather."""

    days: pd.DataFrame
    bills: pd.DataFrame | None
    notes: list[str]


def _load(source: Any) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        dated = isinstance(source.index, pd.DatetimeIndex)
        return source.rename_axis("date").reset_index() if dated else source.copy()
    if Path(source).suffix == ".parquet":
        return _load(pd.read_parquet(source))
    return pd.read_csv(source, dtype={"meter_id": str}).rename(columns=_NAMES)


def _days(table: pd.DataFrame) -> pd.DataFrame:
    days = table.drop(columns="date").set_index(pd.DatetimeIndex(table["date"], name="date"))
    if days.index.has_duplicates:
        raise DataError("A date appears twice. Keep one row a day.")
    return days.sort_index()


def read_daily(
    source: Any,
    weather: Any = None,
    *,
    temperature_unit: str | None = None,
    extra_columns: Sequence[str] = (),
    **options: Any,
) -> pd.DataFrame:
    """Read the daily table."""
    days = _days(_load(source))
    if weather is not None:
        days = _days(_load(weather)).combine_first(days)
    days = days[[name for name in (*_COLUMNS, *extra_columns) if name in days]]
    notes = []
    if "temperature" in days and (temperature_unit in ("F", "°F") or days.temperature.max() > 50):
        days["temperature"] = (days["temperature"] - 32) / 1.8
        if temperature_unit is None:
            notes.append("The temperatures state no unit and are only possible in °F.")
            warnings.warn(notes[0], DataWarning, stacklevel=2)
    days.attrs["notes"] = notes
    return days


def read_bills(source: Any, **options: Any) -> pd.DataFrame:
    """Read bills: `start`, `end` (both included) and `energy`."""
    table = _load(source)[["start", "end", "energy"]]
    return table.astype({"start": "datetime64[us]", "end": "datetime64[us]"})


def read_meter(source: Any, weather: Any = None, **options: Any) -> Meter:
    """Read days or bills, whichever the file holds."""
    if "end" in _load(source):
        days = pd.DataFrame() if weather is None else read_daily(weather, **options)
        return Meter(days, read_bills(source), days.attrs.get("notes", []))
    days = read_daily(source, weather, **options)
    return Meter(days, None, days.attrs["notes"])


def read_long(source: Any, **options: Any) -> pd.DataFrame:
    """Read a long table of many meters."""
    return _load(source).astype({"meter_id": str, "date": "datetime64[us]"})


def iter_meters(source: Any, **options: Any) -> Iterator[tuple[str, pd.DataFrame | DataError]]:
    """Yield each meter's daily table, or the reason why it has none."""
    for meter_id, rows in read_long(source).groupby("meter_id", sort=False):
        try:
            yield str(meter_id), _days(rows.drop(columns="meter_id"))
        except DataError as error:
            yield str(meter_id), error
