"""A building's meter files on the command line: summed into one, or each with its own model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from warnings import catch_warnings

import pandas as pd

from bayes_es.checks.faults import FINDINGS
from bayes_es.data.coarse import joined
from bayes_es.data.frames import is_billed, lengths
from bayes_es.data.hours import Hours
from bayes_es.data.tables import leading_to
from bayes_es.errors import DataError
from bayes_es.periods import Period
from bayes_es.project.meter import Meter
from bayes_es.project.periods import Periods
from bayes_es.project.route import Route
from bayes_es.project.site import site_savings, switches
from bayes_es.readers.meter import Meter as MeterFile

_LEAST_SHARE_OF_DAYS = 0.9
"""Meters that start or stop are summed only if the sum has this share of the best meter's days."""

type Reader = Callable[[list[Path]], MeterFile]


@dataclass(frozen=True)
class Building:
    """What a building's files held.

    Attributes
    ----------
    meters
        Each meter by its name, or their sum under the name "".
    notes
        What reading them assumed, repaired or left out.
    units
        The unit of each meter's energy, with the kWh in one of that unit.
    fuels
        The fuel of each meter, even if they are summed, or None where nothing tells.
    hours
        The one meter's table by the hour, if savings by the hour are wanted.
    """

    meters: dict[str, Meter]
    notes: list[str]
    units: list[tuple[str, float] | None]
    fuels: list[str | None]
    hours: pd.DataFrame | None = None

    @property
    def first(self) -> Meter:
        """The first meter, or the only one."""
        return next(iter(self.meters.values()))

    @classmethod
    def of(cls, files: dict[str, MeterFile]) -> "Building":
        """Gather the meters that were read, by name."""
        notes = dict.fromkeys(note for file in files.values() for note in file.notes)
        meters = {name: as_meter(file) for name, file in files.items()}
        units = [file.energy_unit for file in files.values()]
        fuels = [fuel for file in files.values() for fuel in file.fuels]
        return cls(meters, list(notes), units, fuels)

    @classmethod
    def by_hour(cls, file: MeterFile) -> "Building":
        """Gather one meter that was read by the hour."""
        assert file.hours is not None
        hours = file.hours
        if file.estimated_days:
            dates = hours.index.tz_localize(None).normalize()
            hours = hours.assign(estimated=dates.isin(file.estimated_days))
        meter = Meter(Hours.of(hours).daily_table(), file.periods)
        return cls({"": meter}, list(file.notes), [file.energy_unit], list(file.fuels), hours)


def read_meters(
    files: list[Path], read: Reader, route: Route, periods: Periods, separately: bool
) -> Building:
    """Read the meters. They are summed, unless wanted `separately` or their sum would mislead."""
    if len(files) > 1 and not separately:
        with catch_warnings(action="ignore"):
            separately = _sum_misleads(files, read, route, periods)
    if len(files) == 1 or not separately:
        return Building.of({"": read(files)})
    names = _meter_names(files)
    return Building.of({name: read([file]) for name, file in zip(names, files, strict=True)})


def as_meter(file: MeterFile) -> Meter:
    """Return what was read as the two tables that `Route` takes."""
    if file.bills is not None:
        return Meter(file.bills, joined(file.days if len(file.days) else None, file.periods))
    days = file.days
    if file.estimated_days:
        days = days.assign(estimated=days.index.isin(file.estimated_days))
    if file.periods is None:
        return Meter(days)
    temperature = leading_to(days, Period(days.index[0], days.index[-1]))
    return Meter(days, joined(temperature, file.periods))


def _sum_misleads(files: list[Path], read: Reader, route: Route, periods: Periods) -> bool:
    """Return whether a meter that starts or stops cuts the sum short, or a meter is faulty."""
    try:
        meters = {str(number): as_meter(read([file])) for number, file in enumerate(files)}
    except DataError:
        return False
    if any(switches(meter, periods) for meter in meters.values()):
        try:
            summed = as_meter(read(files))
        except DataError:
            return True
        for period in (periods.baseline, periods.reporting):
            most = max(_days_read(meter, period) for meter in meters.values())
            if _days_read(summed, period) < _LEAST_SHARE_OF_DAYS * most:
                return True
    return route.suspect != "trust" and _any_is_faulty(meters, route, periods)


def _days_read(meter: Meter, period: Period) -> int:
    readings = meter.table[meter.table["energy"].notna()]
    starts = pd.DatetimeIndex(readings["start"] if is_billed(readings) else readings.index)
    return int(lengths(readings)[period.contains(starts)].sum())


def _meter_names(files: list[Path]) -> list[str]:
    """Return a name for each file's meter: its stem, with a number if two share one."""
    stems = [file.name.partition(".")[0] or file.name for file in files]
    return [
        stem if stems.count(stem) == 1 else f"{stem} {number}"
        for number, stem in enumerate(stems, start=1)
    ]


def _any_is_faulty(meters: dict[str, Meter], route: Route, periods: Periods) -> bool:
    """Return whether any meter has readings that disqualify it, which a sum could hide."""
    faults = {f"{period}_{kind}" for period in ("baseline", "reporting") for kind in FINDINGS}
    faults.add("meter_ended")
    quick = replace(route.with_options(method="laplace"), suspect="flag")
    try:
        with catch_warnings(action="ignore"):
            checks = site_savings(quick, meters, periods).checks
    except DataError:  # a meter that cannot be fitted alone can still be summed
        return False
    failed = (check for check in checks if not check.passed)
    return any(check.code in faults and check.weight == "disqualifies" for check in failed)
