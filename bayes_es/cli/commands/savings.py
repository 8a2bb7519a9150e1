"""`bayes-es savings`: the main job."""

import itertools
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bayes_es.cli import building
from bayes_es.cli.hourly import HourlyOptions, with_hourly_options
from bayes_es.cli.modelling import ModelOptions, Suspect, with_model_options
from bayes_es.cli.reading import ReadingOptions, with_reading_options
from bayes_es.cli.waiting import announcing_compilation, waiting
from bayes_es.errors import DataError, warn
from bayes_es.option_names import option

if TYPE_CHECKING:
    from bayes_es.api.hourly import HourlySavings
    from bayes_es.api.normalised import NormalisedSavings
    from bayes_es.api.savings import Savings
    from bayes_es.cli.meters import Building
    from bayes_es.project.periods import Periods
    from bayes_es.project.route import Route
    from bayes_es.project.site import SiteSavings

_RATE = "of a kWh, of another unit as in {}/therm, or a file of them. Repeat it for each meter."


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


@with_reading_options
@building.with_place_options
@with_model_options
@with_hourly_options
def command(
    files: building.MeterFiles,
    works: Annotated[
        str | None,
        _option("DATE", "The retrofit's day, or FIRST:LAST. A year on each side is used."),
    ] = None,
    baseline: Annotated[
        str | None, _option("PERIOD", f"Before the retrofit. {building.PERIOD}")
    ] = None,
    reporting: Annotated[
        str | None, _option("PERIOD", f"After the retrofit. {building.PERIOD}")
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
    price: Annotated[list[str] | None, _option("X|FILE", f"The price {_RATE.format(1.1)}")] = None,
    co2: Annotated[list[str] | None, _option("KG|FILE", f"The CO₂ {_RATE.format(5.3)}")] = None,
    currency: Annotated[
        str | None, _option("NAME", "The currency of --price, such as EUR.")
    ] = None,
    units: Annotated[str | None, _option("A,B", "Show results in, say, therm,F.")] = None,
    title: Annotated[str | None, _option("TEXT", "The report's title.")] = None,
    name: Annotated[
        str | None, typer.Option("--building", metavar="TEXT", help="Its name, for the report.")
    ] = None,
    suspect: Suspect = "flag",
    algorithm: Annotated[
        str | None, _option("NAME", "Use one of the backtest's methods instead.")
    ] = None,
    *,
    hours: HourlyOptions,
    model: ModelOptions,
    place: building.PlaceOptions,
    reading: ReadingOptions,
) -> None:
    """Say how much energy a retrofit saved, and how sure that is."""
    from bayes_es.cli.hourly import read_rate_files
    from bayes_es.cli.meters import read_meters
    from bayes_es.inference.options import FitOptions
    from bayes_es.output import files_among
    from bayes_es.project.periods import Periods
    from bayes_es.project.route import Route, split_meter
    from bayes_es.savings.estimates import tails

    periods = Periods.of(works, baseline, reporting)
    building.warn_of_idle_periods(model, periods.baseline, periods.reporting)
    tails(level)
    inputs = [*files, *(weather or ()), *files_among(model)]
    typed_rates = [*(price or ()), *(co2 or ()), hours.given.get("export_price")]
    rate_files = read_rate_files(typed_rates)
    inputs += map(Path, rate_files)
    _check_outputs(report, save, [*inputs, typical_weather])
    route = Route(FitOptions(**model), suspect)
    by_hour = bool(hours.given) or any(rate.is_hourly for rate in rate_files.values())
    shown = hours.shown if by_hour else {}
    separately = len(price or ()) > 1 or len(co2 or ()) > 1
    if by_hour:
        read = _read_hours(files, weather, model, reading, place, separately, algorithm)
    else:
        read = read_meters(
            files,
            lambda some: building.read_building(some, weather, model, reading, place),
            route,
            periods,
            separately,
        )
    rates = _rates(read, price, co2, rate_files) | {"currency": currency}
    if hours.has_tariff:
        rates["price"] = hours.tariff(rates["price"], rate_files)
    for_one_model = _given(save=save, typical_weather=typical_weather, algorithm=algorithm)
    if len(read.meters) > 1 and for_one_model:
        raise DataError(
            f"{option(for_one_model[0])} is for one model, and each of these meters needs "
            "its own. Give one meter's file at a time, or drop the option."
        )

    if algorithm is not None:
        from bayes_es.cli.algorithm import print_savings

        unused = _given(save=save, typical_weather=typical_weather, report=report, monthly=monthly)
        unused += _given(price=price, co2=co2, units=units, suspect=suspect != "flag")
        before, after = split_meter(read.first, periods)
        print_savings(algorithm, before.table, after.table, level, as_json, model, unused)
        return

    savings: Any = _measure(route, read, periods, hours)
    daily = savings.daily if by_hour else savings
    typical = None
    if typical_weather:
        typical = _normalised(route, daily, read, periods, typical_weather, reading)
    notes = list(dict.fromkeys([*read.notes, *savings.savings_summary.assumed]))
    if as_json:
        print(_json(savings, typical, level, rates, shown, notes))
    else:
        print(_text(savings, typical, level, rates | {"units": units}, shown, monthly))
    if save:
        daily.fit.save(save)
    if report:
        given = {"works": works, "baseline": baseline, "reporting": reporting, "level": level}
        given |= {"suspect": suspect} | model | reading | place | hours.given
        with waiting("Drawing the report"):
            savings.report(
                report,
                level=level,
                units=units,
                title=title,
                building=name,
                files=inputs,
                options=given,
                notes=notes,
                **rates,
                **shown,
            )
        print(f"Wrote {report}.", file=sys.stderr)


def _given(**options: object) -> list[str]:
    """Return the names of those options that the user gave."""
    return [name for name, value in options.items() if value]


def _check_outputs(report: Path | None, save: Path | None, inputs: list[Any]) -> None:
    from bayes_es.output import check_writable

    if report:
        check_writable(report, inputs, "report")
    if save:
        check_writable(save, inputs, "fit")
    if save and save == report:
        raise DataError(f"--report and --save both name {save}. Give each a file of its own.")


def _read_hours(
    files: list[Path],
    weather: list[Path] | None,
    model: ModelOptions,
    reading: ReadingOptions,
    place: building.PlaceOptions,
    separately: bool,
    algorithm: str | None,
) -> "Building":
    from bayes_es.cli.meters import Building

    if separately:
        raise DataError(
            "Savings by the hour are for one meter, or for several that are summed. Give one "
            "--price and one --co2, or one meter's file at a time."
        )
    if algorithm is not None:
        raise DataError("--algorithm has no savings by the hour. Drop it, or the hourly options.")
    file = building.read_building(files, weather, model, reading, place, hourly=True)
    return Building.by_hour(file)


def _rates(
    read: "Building", price: list[str] | None, co2: list[str] | None, files: dict[str, Any]
) -> dict[str, Any]:
    """Return each meter's price and CO₂ factor, and warn of one whose unit may be mistaken."""
    from bayes_es.views.units import one_rate_for_several_fuels, parse_rates

    rates = {}
    for name, texts in {"price": price or [], "co2": co2 or []}.items():
        given = [files.get(text, text) for text in texts]
        rates[name] = parse_rates(given or None, len(read.meters), name, read.units) or None
        if len(texts) == 1 and (note := one_rate_for_several_fuels(name, read.fuels)):
            warn(note)
            read.notes.append(note)
        for text, sold_in in zip(itertools.cycle(texts), read.units, strict=False):
            unit, kwh = sold_in or ("kWh", 1)
            if "/" not in text and text not in files and kwh > 1:
                warn(f"--{name} {text} is for a kWh. For each {unit}, write {text}/{unit}.")
    return rates


def _measure(
    route: "Route", read: "Building", periods: "Periods", options: HourlyOptions
) -> "Savings | SiteSavings | HourlySavings":
    from bayes_es.project.site import site_savings

    with announcing_compilation():
        if read.hours is not None:
            from bayes_es.project.hourly import hourly_savings

            weather, shifts = read.first.weather, options.clock_shift
            return hourly_savings(route, read.hours, weather, periods, shifts)
        if len(read.meters) > 1:
            return site_savings(route, read.meters, periods)
        return route.savings(read.first, periods)


def _normalised(
    route: "Route",
    savings: "Savings",
    read: "Building",
    periods: "Periods",
    file: Path,
    reading: ReadingOptions,
) -> "NormalisedSavings":
    """Fit the reporting period with the baseline's options, and compare the two fits."""
    from bayes_es.api.normalised import normalised_savings
    from bayes_es.readers import read_daily

    # Of the reading options only the year applies to this file. Its units and columns are its own.
    year = {"year": reading["year"]} if "year" in reading else {}
    weather = read_daily(file, extra_columns=route.options.regressors, **year)
    after = route.fit_reporting(read.first, periods, savings)
    return normalised_savings(savings.fit, after, weather)


def _json(
    savings: "Savings | SiteSavings",
    typical: "NormalisedSavings | None",
    level: float,
    shown: dict[str, Any],
    of_hours: dict[str, Any],
    notes: list[str],
) -> str:
    from bayes_es.views import records
    from bayes_es.views.units import Display

    record = savings.to_record(level, **shown, **of_hours) | {"notes": notes}
    if typical:
        factors = Display.of(1, **shown).factors
        more = records.estimates_record(
            "normalised_savings", typical, typical.with_drift, level, factors
        )
        record |= records.to_json_types(more | {"normalised_checks": typical.checks})
    return json.dumps(record, indent=2, allow_nan=False)


def _text(
    savings: "Savings | SiteSavings",
    typical: "NormalisedSavings | None",
    level: float,
    shown: dict[str, Any],
    of_hours: dict[str, Any],
    monthly: bool,
) -> str:
    from bayes_es.views import summaries
    from bayes_es.views.units import Display

    parts = [savings.summary(level, **shown, **of_hours)]
    if typical:
        answers = typical, typical.with_drift
        factors = Display.of(1, **shown).factors
        parts.append(
            summaries.normalised_text(
                answers, typical.days, typical.after, typical.checks, level, factors
            )
        )
    for meter in savings.savings_summary.meters:
        if monthly and meter.savings:
            table = summaries.monthly_text(meter.savings.avoided, level)
            parts.append(f"{meter.name}:\n{table}" if meter.name else table)
    return "\n\n".join(parts)
