"""`bayes-es detectable`: before a retrofit, the smallest savings that could be shown."""

import json
from typing import Annotated

import typer

from bayes_es.cli import building
from bayes_es.cli.modelling import ModelOptions, with_model_options
from bayes_es.cli.reading import ReadingOptions, with_reading_options
from bayes_es.cli.waiting import announcing_compilation


@with_reading_options
@building.with_place_options
@with_model_options
def command(
    files: building.MeterFiles,
    baseline: building.Baseline,
    weather: building.WeatherFiles = None,
    level: building.Level = 0.95,
    power: Annotated[float, typer.Option(metavar="P", help="The chance of detection.")] = 0.8,
    as_json: building.AsJson = False,
    *,
    model: ModelOptions,
    place: building.PlaceOptions,
    reading: ReadingOptions,
) -> None:
    """Say how small a saving could be detected after 3, 6, 12 and 24 months."""
    from bayes_es.cli.meters import as_meter
    from bayes_es.inference.options import FitOptions
    from bayes_es.periods import parse_period
    from bayes_es.project.route import Route
    from bayes_es.views import records, summaries

    period = parse_period(baseline)
    building.warn_of_idle_periods({**model, "closures": ()}, period)  # closures may lie ahead
    route = Route(FitOptions(**model))
    read = building.read_building(files, weather, model, reading, place)
    with announcing_compilation():
        fit = route.fit(as_meter(read).on(period, "baseline"))
    notes = list(dict.fromkeys([*read.notes, *fit.fitted.baseline.given.assumed]))
    table = fit.detectable_savings(level=level, power=power)
    if as_json:
        record = {"unit": "kWh", "level": level, "power": power, "detectable": table.reset_index()}
        record |= records.fit_record(fit, level) | {"checks": fit.checks, "notes": notes}
        print(json.dumps(records.to_json_types(record), indent=2, allow_nan=False))
    else:
        print(summaries.detectable_text(table, level, power), "", fit.summary(level), sep="\n")
