"""One building on the command line: its files, cut into periods and fitted."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bayes_es.cli.modelling import ModelOptions, announcing_compilation
from bayes_es.cli.reading import ReadingOptions
from bayes_es.errors import DataError, warn

if TYPE_CHECKING:
    import pandas as pd

    from bayes_es.front.fit import Fit
    from bayes_es.periods import Period
    from bayes_es.readers.meter import Meter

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
    """Return a period's days or bills."""
    from bayes_es.data.tables import on_period

    return on_period(meter.days if meter.bills is None else meter.bills, period, role)


def weather_of(meter: "Meter", table: "pd.DataFrame") -> "pd.DataFrame | None":
    """Return the weather that goes with bills. Days have their own, but for the weeks before."""
    from bayes_es.data.coarse import joined
    from bayes_es.data.tables import leading_to
    from bayes_es.periods import Period

    if meter.bills is None:
        days = leading_to(meter.days, Period(table.index[0], table.index[-1]))
    else:
        days = meter.days if len(meter.days) else None
    return joined(days, getattr(meter, "periods", None))


def fit_building(meter: "Meter", table: "pd.DataFrame", model: ModelOptions) -> "Fit":
    """Fit one period of a building, and add what that assumed to the meter's notes."""
    from bayes_es.front.fitting import fit

    with announcing_compilation(model.get("method", "laplace") if meter.bills is None else "bills"):
        found = fit(table, weather=weather_of(meter, table), **model)
    meter.notes.extend(n for n in found.fitted.baseline.given.assumed if n not in meter.notes)
    return found


def warn_of_idle_periods(model: ModelOptions, *periods: "Period") -> None:
    """Warn of an exclusion, closure or adjustment that touches none of these periods."""
    from bayes_es.periods import parse_periods
    from bayes_es.readers.calendars import is_file_name

    for name, flag in (("exclude", "exclude"), ("closures", "closed"), ("adjustments", "adjust")):
        for given in parse_periods(
            [each for each in model.get(name, ()) if not is_file_name(each)]
        ):
            if not any(map(given.overlaps, periods)):
                message = f"--{flag} {given} has no effect, since none of its days is analysed."
                warn(message)


def without_patchy_weather(meter: "Meter", period: "Period") -> None:
    """Drop sun and wind where the reporting period lacks them, so that they are not selected."""
    from bayes_es.inference.candidates import patchy_weather

    for name in patchy_weather(meter.days.loc[period.start : period.end]):
        del meter.days[name]
