"""A building's meter files on the command line: summed into one, or each with its own model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from warnings import catch_warnings

import pandas as pd

from bayes_es.api.project import Meter, Project
from bayes_es.api.site import site_savings, switches
from bayes_es.checks.faults import KINDS
from bayes_es.cli.building import weather_of
from bayes_es.data.frames import is_billed, lengths
from bayes_es.errors import DataError
from bayes_es.periods import Period
from bayes_es.readers import meter as read

_WHOLE = 0.9
"""Meters that switch are summed only if the sum has this share of the best meter's days."""


@dataclass(frozen=True)
class Files:
    """What a building's files held: one meter for their sum, or one for each by its name."""

    meters: dict[str, Meter]
    notes: list[str]
    units: list[tuple[str, float] | None]  # each one's energy unit, with its kWh


def read_files(
    files: list[Path], read_some: Callable[[list[Path]], read.Meter], project: Project, apart: bool
) -> Files:
    """Read the meters. They are summed, unless wanted `apart` or their sum would mislead."""
    if len(files) == 1:
        return _files({"": read_some(files)})
    names = _names_of(files)
    if not apart:
        with catch_warnings(action="ignore"):
            apart = _must_be_apart(files, read_some, project)
    if not apart:
        return _files({"": read_some(files)})
    return _files({name: read_some([file]) for name, file in zip(names, files, strict=True)})


def _must_be_apart(
    files: list[Path], read_some: Callable[[list[Path]], read.Meter], project: Project
) -> bool:
    """Return whether a meter starts or ends at the works and cuts the sum short, or is at fault."""
    try:
        each = {str(n): _as_tables(read_some([file])) for n, file in enumerate(files)}
    except DataError:
        return False
    if any(switches(project, meter) for meter in each.values()):
        try:
            summed = _as_tables(read_some(files))
        except DataError:
            return True
        for period in project.asked:
            most = max(_days_read(meter, period) for meter in each.values())
            if _days_read(summed, period) < _WHOLE * most:
                return True
    return project.suspect != "trust" and _any_at_fault(project, each)


def _days_read(meter: Meter, period: Period) -> int:
    read = meter.table[meter.table["energy"].notna()]
    first = pd.DatetimeIndex(read["start"] if is_billed(read) else read.index)
    return int(lengths(read)[period.contains(first)].sum())


def _files(meters: dict[str, read.Meter]) -> Files:
    notes = dict.fromkeys(note for meter in meters.values() for note in meter.notes)
    tables = {name: _as_tables(meter) for name, meter in meters.items()}
    return Files(tables, list(notes), [meter.energy_unit for meter in meters.values()])


def _as_tables(meter: read.Meter) -> Meter:
    table = meter.days if meter.bills is None else meter.bills
    if meter.bills is None and meter.estimated_days:
        table = table.assign(estimated=table.index.isin(meter.estimated_days))
    all_daily = meter.bills is None and meter.periods is None
    return Meter(table, None if all_daily else weather_of(meter, table))


def _names_of(files: list[Path]) -> list[str]:
    """Return a name for each file's meter: its stem, with a number if two share one."""
    stems = [file.name.partition(".")[0] or file.name for file in files]
    return [s if stems.count(s) == 1 else f"{s} {n}" for n, s in enumerate(stems, start=1)]


def _any_at_fault(project: Project, meters: dict[str, Meter]) -> bool:
    faults = {"meter_ended", *(f"{r}_{k}" for r in ("baseline", "reporting") for k in KINDS)}
    screening = replace(project, suspect="flag", options={**project.options, "method": "laplace"})
    try:
        with catch_warnings(action="ignore"):
            checks = site_savings(screening, meters).checks
    except DataError:  # a meter that cannot be fitted alone can still be summed
        return False
    return any(c.code in faults and c.weight == "disqualifies" and not c.passed for c in checks)
