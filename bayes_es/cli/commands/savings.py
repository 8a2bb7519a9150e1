"""`bayes-es savings`: the main job."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bayes_es.cli import building
from bayes_es.cli.modelling import ModelOptions, for_reporting, with_model_options
from bayes_es.cli.reading import ReadingOptions, with_reading_options
from bayes_es.errors import DataError

if TYPE_CHECKING:
    import pandas as pd

    from bayes_es.front.fit import Fit
    from bayes_es.front.normalised import NormalisedSavings
    from bayes_es.readers.meter import Meter


def _file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


@with_reading_options
@with_model_options
def command(
    files: building.MeterFiles,
    baseline: building.Baseline,
    reporting: building.Reporting,
    weather: building.WeatherFiles = None,
    level: building.Level = 0.95,
    as_json: building.AsJson = False,
    report: Annotated[Path | None, _file("Write a report, as one HTML page.")] = None,
    save: Annotated[Path | None, _file("Write the fit, as netCDF.")] = None,
    monthly: Annotated[bool, typer.Option("--monthly", help="Also print each month.")] = False,
    typical_weather: Annotated[
        Path | None, _file("Also give the savings in this typical year's weather.")
    ] = None,
    price: Annotated[float | None, typer.Option(metavar="X", help="The price of a kWh.")] = None,
    co2: Annotated[float | None, typer.Option(metavar="KG", help="The CO₂ of a kWh.")] = None,
    algorithm: Annotated[
        str | None, typer.Option(metavar="NAME", help="Use one of the backtest's methods instead.")
    ] = None,
    *,
    model: ModelOptions,
    reading: ReadingOptions,
) -> None:
    """Say how much energy a retrofit saved, and how sure that is."""
    from bayes_es.answers.estimates import tails
    from bayes_es.output import check_writable, files_among
    from bayes_es.periods import parse_period
    from bayes_es.views import plain_data, words

    before, after = parse_period(baseline), parse_period(reporting)
    if before.overlaps(after):
        raise DataError(
            f"The baseline ({before}) and the reporting period ({after}) overlap. End the "
            "baseline before the works, and start the reporting period after them."
        )
    tails(level)
    factors = words.conversions(price, co2)
    building.warn_of_idle_periods(model, before, after)
    inputs = [*files, *(weather or ()), *files_among(model)]
    for path in filter(None, (report, save)):
        check_writable(path, [*inputs, typical_weather])
    meter = building.read_building(files, weather, model, reading)
    if algorithm is None and not {"terms", "select_from"} & set(model):
        building.without_patchy_weather(meter, after)
    old = building.cut(meter, before, "baseline")
    new = building.cut(meter, after, "reporting period")

    if algorithm is not None:
        from bayes_es.cli.algorithm import print_savings

        others = {"report": report, "save": save, "monthly": monthly} | factors
        others["typical_weather"] = typical_weather
        unused = [name for name, value in others.items() if value]
        return print_savings(algorithm, old, new, level, as_json, model, unused)

    fit = building.fit_building(meter, old, model)
    savings = fit.savings(new, weather=building.weather_of(meter, new), **for_reporting(model))
    typical = typical_weather and _normalised(fit, meter, new, typical_weather, model, reading)
    # The files come first: the reader of the output may hang up.
    if save:
        fit.save(save)
    if report:
        options = {"baseline": baseline, "reporting": reporting, "level": level} | model | reading
        savings.report(
            report, level=level, price=price, co2=co2, files=inputs, options=options,
            notes=meter.notes,
        )  # fmt: skip
        print(f"Wrote {report}.", file=sys.stderr)
    if as_json:
        record = savings.to_record(level, price=price, co2=co2) | {"notes": meter.notes}
        if typical:
            both = ("normalised_savings", typical, typical.with_drift)
            more = plain_data.of_answers(*both, level, price, co2)
            record |= plain_data.plain(more | {"normalised_checks": typical.checks})
        print(json.dumps(record, indent=2, allow_nan=False))
    else:
        print(savings.summary(level, price=price, co2=co2))
        if typical:
            print(
                "",
                words.of_normalised(
                    (typical, typical.with_drift),
                    typical.days,
                    typical.after,
                    typical.checks,
                    level,
                    factors,
                ),
                sep="\n",
            )
        if monthly:
            print("", words.of_months(savings.balance, level), sep="\n")
    return None


def _normalised(
    fit: "Fit",
    meter: "Meter",
    reporting: "pd.DataFrame",
    file: Path,
    model: ModelOptions,
    reading: ReadingOptions,
) -> "NormalisedSavings":
    """Fit the reporting period with the baseline's options, and compare the two."""
    from bayes_es.front.normalised import normalised_savings
    from bayes_es.readers import read_daily

    # Only the year can be meant for this file: its units and columns are its own.
    year = {"year": reading["year"]} if "year" in reading else {}
    weather = read_daily(file, extra_columns=model.get("regressors", ()), **year)
    return normalised_savings(fit, building.fit_building(meter, reporting, model), weather)
