"""One building on the command line: its files, cut into periods and fitted."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bayes_es.cli.modelling import ModelOptions, announcing_compilation
from bayes_es.cli.reading import ReadingOptions
from bayes_es.errors import DataError, DataWarning

if TYPE_CHECKING:
    import pandas as pd

    from bayes_es.periods import Period
    from bayes_es.readers.meter import Meter
    from bayes_es.result import Fit

_PERIOD = "A year, a month, or FIRST:LAST, both included."

MeterFiles = Annotated[
    list[Path],
    typer.Argument(metavar="METER...", help="Readings or bills. Several meters are summed."),
]
WeatherFiles = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="The weather, if the meter's file has none."),
]
Baseline = Annotated[str, typer.Option(metavar="PERIOD", help=f"Before the works. {_PERIOD}")]
Reporting = Annotated[str, typer.Option(metavar="PERIOD", help=f"After the works. {_PERIOD}")]
Level = Annotated[float, typer.Option(metavar="P", help="The probability that intervals hold.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def read_building(
    files: list[Path], weather: list[Path] | None, model: ModelOptions, reading: ReadingOptions
) -> "Meter":
    """Read the meter and its weather, with the columns that the model names."""
    from bayes_es.readers import read_meter

    meter = read_meter(files, weather or None, extra_columns=model.get("regressors", ()), **reading)
    if meter.bills is None and "energy" not in meter.days:
        raise DataError(f"{files[0]} has no energy. Give the meter first, and --weather after it.")
    return meter


def cut(meter: "Meter", period: "Period", role: str) -> "pd.DataFrame":
    """Return a period's days, absent ones as NaN, or the bills that lie wholly within it."""
    from bayes_es.readings import MOST_YEARS

    if period.days > 366 * MOST_YEARS:
        raise DataError(
            f"The {role} ({period}) is over {MOST_YEARS} years long. Correct its dates."
        )
    if meter.bills is None:
        table = period.cut(meter.days)
        read = meter.days["energy"].dropna().index
        first, last, what = read.min(), read.max(), "reading"
    else:
        start, end = meter.bills["start"], meter.bills["end"]
        inside = (start >= period.start) & (end <= period.end)
        table = meter.bills[inside]
        first, last, what = start.min(), end.max(), "whole bill"
        if across := ((start <= period.end) & (end >= period.start) & ~inside).sum():
            message = (
                f"Bills that run past an end of the {role} are left out: {across}. "
                "To use them, give the period their dates."
            )
            warnings.warn(message, DataWarning, stacklevel=2)
    if table["energy"].isna().all():
        raise DataError(
            f"The {role} ({period}) has no {what}. The meter's data run from {first:%Y-%m-%d} "
            f"to {last:%Y-%m-%d}: choose a period within them."
        )
    return table


def weather_of(meter: "Meter") -> "pd.DataFrame | None":
    """Return the weather that goes with bills. A daily table has its own."""
    return meter.days if meter.bills is not None and len(meter.days) else None


def fit_building(meter: "Meter", table: "pd.DataFrame", model: ModelOptions) -> "Fit":
    """Fit one period of a building."""
    from bayes_es.fitting import fit

    with announcing_compilation(model.get("method", "laplace") if meter.bills is None else "bills"):
        return fit(table, weather=weather_of(meter), **model)


def warn_of_idle_periods(model: ModelOptions, *periods: "Period") -> None:
    """Warn of an exclusion, closure or adjustment that touches none of these periods."""
    from bayes_es.periods import parse_periods

    for name, flag in (("exclude", "exclude"), ("closures", "closed"), ("adjustments", "adjust")):
        for given in parse_periods(model.get(name, ())):
            if not any(map(given.overlaps, periods)):
                message = f"--{flag} {given} has no effect, since none of its days is analysed."
                warnings.warn(message, DataWarning, stacklevel=2)


def without_patchy_weather(meter: "Meter", period: "Period") -> None:
    """Drop sun and wind where the reporting period lacks them, so that they are not selected."""
    from bayes_es.baseline import patchy_weather

    for name in patchy_weather(meter.days.loc[period.start : period.end]):
        del meter.days[name]
