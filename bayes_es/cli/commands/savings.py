"""`bayes-es savings`: the main job."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bayes_es.cli import building
from bayes_es.cli.modelling import ModelOptions, with_model_options
from bayes_es.cli.reading import ReadingOptions, with_reading_options
from bayes_es.cli.waiting import announcing_compilation, waiting
from bayes_es.errors import DataError, warn

if TYPE_CHECKING:
    from bayes_es.api.normalised import NormalisedSavings
    from bayes_es.api.project import Meter, Project
    from bayes_es.api.savings import Savings
    from bayes_es.api.site import SiteSavings
    from bayes_es.cli.meters import Files

_RATE = "of a kWh, or of another unit: {}/therm. Repeat it for each meter."


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


@with_reading_options
@building.with_place_options
@with_model_options
def command(
    files: building.MeterFiles,
    works: Annotated[
        str | None,
        _option("DATE", "Their day, or FIRST:LAST. The years before and after are used."),
    ] = None,
    baseline: Annotated[
        str | None, _option("PERIOD", f"Before the works. {building.PERIOD}")
    ] = None,
    reporting: Annotated[
        str | None, _option("PERIOD", f"After the works. {building.PERIOD}")
    ] = None,
    weather: building.WeatherFiles = None,
    level: building.Level = 0.95,
    as_json: building.AsJson = False,
    report: Annotated[Path | None, _option("FILE", "Write a report, as one HTML page.")] = None,
    save: Annotated[Path | None, _option("FILE", "Write the fit, as netCDF.")] = None,
    monthly: Annotated[bool, typer.Option("--monthly", help="Also print each month.")] = False,
    typical_weather: Annotated[
        Path | None, _option("FILE", "Also give the savings in this typical year's weather.")
    ] = None,
    price: Annotated[list[str] | None, _option("X", f"The price {_RATE.format(1.1)}")] = None,
    co2: Annotated[list[str] | None, _option("KG", f"The CO₂ {_RATE.format(5.3)}")] = None,
    currency: Annotated[str | None, _option("NAME", "That of --price, such as EUR.")] = None,
    units: Annotated[str | None, _option("A,B", "Show results in, say, therm,F.")] = None,
    title: Annotated[str | None, _option("TEXT", "The report's title.")] = None,
    name: Annotated[
        str | None, typer.Option("--building", metavar="TEXT", help="Its name, for the report.")
    ] = None,
    suspect: Annotated[
        str, _option("flag|exclude|trust", "What to do with readings that look wrong.")
    ] = "flag",
    exclude_column: Annotated[
        str | None, _option("NAME", "A column that marks days to leave out.")
    ] = None,
    algorithm: Annotated[
        str | None, _option("NAME", "Use one of the backtest's methods instead.")
    ] = None,
    *,
    model: ModelOptions,
    place: building.PlaceOptions,
    reading: ReadingOptions,
) -> None:
    """Say how much energy a retrofit saved, and how sure that is."""
    from bayes_es.api.project import Project
    from bayes_es.cli.meters import read_files
    from bayes_es.output import check_writable, files_among
    from bayes_es.savings.estimates import tails

    marks = {"exclude_column": exclude_column} if exclude_column else {}
    project = Project(works, baseline, reporting, suspect, model | marks)
    building.warn_of_idle_periods(model, *project.asked)
    tails(level)
    inputs = [*files, *(weather or ()), *files_among(model)]
    if report:
        check_writable(report, [*inputs, typical_weather], "report")
    if save:
        check_writable(save, [*inputs, typical_weather], "fit")
        if save == report:
            raise DataError(f"--report and --save both name {save}. Give each a file of its own.")
    columns = model | {"regressors": [*model.get("regressors", ()), *marks.values()]}
    read = read_files(
        files,
        lambda some: building.read_building(some, weather, columns, reading, place),
        project,
        apart=max(len(price or ()), len(co2 or ())) > 1,
    )
    shown = _rates(read, price, co2) | {"currency": currency}
    for_one = {"save": save, "typical_weather": typical_weather, "algorithm": algorithm}
    if len(read.meters) > 1 and (refused := [key for key, value in for_one.items() if value]):
        raise DataError(
            f"--{refused[0].replace('_', '-')} is for one model, and each of these meters needs "
            "its own. Give one meter's file at a time, or drop the option."
        )
    first = next(iter(read.meters.values()))

    if algorithm is not None:
        from bayes_es.cli.algorithm import print_savings

        others = for_one | {"report": report, "monthly": monthly, "price": price, "co2": co2}
        others |= marks | {"units": units, "suspect": suspect != "flag", "algorithm": None}
        old, new = (part.table for part in project.parts(first))
        unused = [key for key, value in others.items() if value]
        return print_savings(algorithm, old, new, level, as_json, model, unused)

    savings: Any = _measure(project, read)
    typical = None
    if typical_weather:
        typical = _normalised(project, savings, first, typical_weather, reading)
    notes = list(dict.fromkeys([*read.notes, *savings.savings_summary.assumed]))
    if as_json:
        print(_json(savings, typical, level, shown, notes))
    else:
        print(_words(savings, typical, level, shown | {"units": units}, monthly))
    if save:
        savings.fit.save(save)
    if report:
        given = {"works": works, "baseline": baseline, "reporting": reporting, "level": level}
        given |= {"suspect": suspect, **project.options} | reading | place
        with waiting("Drawing the report"):
            savings.report(
                report, level=level, units=units, title=title, building=name, files=inputs,
                options=given, notes=notes, **shown,
            )  # fmt: skip
        print(f"Wrote {report}.", file=sys.stderr)
    return None


def _rates(read: "Files", price: list[str] | None, co2: list[str] | None) -> dict[str, Any]:
    """Return each meter's price and CO₂ factor, and warn of one whose unit may be mistaken."""
    from bayes_es.views.units import parse_rates

    rates = {}
    for option, texts in {"price": price, "co2": co2}.items():
        rates[option] = parse_rates(texts, len(read.meters), option, read.units) or None
        for text, own in zip((texts or []) * len(read.units), read.units, strict=False):
            if "/" not in text and own and own[1] > 1:
                warn(f"--{option} {text} is for a kWh. For each {own[0]}, write {text}/{own[0]}.")
    return rates


def _measure(project: "Project", read: "Files") -> "Savings | SiteSavings":
    from bayes_es.api.site import site_savings

    first, *others = read.meters.values()
    with announcing_compilation():
        return site_savings(project, read.meters) if others else project.savings(first)


def _normalised(
    project: "Project", savings: "Savings", meter: "Meter", file: Path, reading: ReadingOptions
) -> "NormalisedSavings":
    """Fit the reporting period with the baseline's options, and compare the two."""
    from bayes_es.api.normalised import normalised_savings
    from bayes_es.readers import read_daily

    # Only the year can be meant for this file: its units and columns are its own.
    year = {"year": reading["year"]} if "year" in reading else {}
    weather = read_daily(file, extra_columns=project.options.get("regressors", ()), **year)
    return normalised_savings(savings.fit, project.fit_after(meter, savings), weather)


def _json(
    savings: "Savings | SiteSavings",
    typical: "NormalisedSavings | None",
    level: float,
    shown: dict[str, Any],
    notes: list[str],
) -> str:
    from bayes_es.views import records
    from bayes_es.views.units import Display

    record = savings.to_record(level, **shown) | {"notes": notes}
    if typical:
        both = "normalised_savings", typical, typical.with_drift
        more = records.estimates_record(*both, level, Display.of(1, **shown).factors)
        record |= records.to_json_types(more | {"normalised_checks": typical.checks})
    return json.dumps(record, indent=2, allow_nan=False)


def _words(
    savings: "Savings | SiteSavings",
    typical: "NormalisedSavings | None",
    level: float,
    shown: dict[str, Any],
    monthly: bool,
) -> str:
    from bayes_es.views import summaries
    from bayes_es.views.units import Display

    parts = [savings.summary(level, **shown)]
    if typical:
        about = typical.days, typical.after, typical.checks, level, Display.of(1, **shown).factors
        parts.append(summaries.normalised_text((typical, typical.with_drift), *about))
    for line in savings.savings_summary.meters if monthly else ():
        if line.savings:
            table = summaries.monthly_text(line.savings.avoided, level)
            parts.append(f"{line.name}:\n{table}" if line.name else table)
    return "\n\n".join(parts)
