"""`bayes-es compare`: Laplace against NUTS, on one building."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bayes_es.cli import building
from bayes_es.cli.modelling import ModelOptions, with_model_options
from bayes_es.cli.reading import ReadingOptions, with_reading_options
from bayes_es.cli.waiting import announcing_compilation
from bayes_es.errors import DataError

if TYPE_CHECKING:
    from bayes_es.views.agreement import Agreement

_FORMATS = (".png", ".svg", ".pdf")


@with_reading_options
@building.with_place_options
@with_model_options
def command(
    files: building.MeterFiles,
    baseline: building.Baseline,
    weather: building.WeatherFiles = None,
    as_json: building.AsJson = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw both methods' marginals, as PNG, SVG or PDF."),
    ] = None,
    *,
    model: ModelOptions,
    place: building.PlaceOptions,
    reading: ReadingOptions,
) -> None:
    """Fit a baseline by Laplace and by NUTS, and say where they differ."""
    from bayes_es.api.methods import compare_methods
    from bayes_es.cli.meters import as_meter
    from bayes_es.output import check_writable, files_among
    from bayes_es.periods import parse_period
    from bayes_es.views.records import to_json_types

    period = parse_period(baseline)
    if plot:
        check_writable(plot, [*files, *(weather or ()), *files_among(model)])
        if plot.suffix.lower() not in _FORMATS:
            raise DataError(f"Cannot draw to {plot}. End its name in one of {', '.join(_FORMATS)}.")
    read = building.read_building(files, weather, model, reading, place)
    meter = as_meter(read).on(period, "baseline")
    with announcing_compilation():
        comparison = compare_methods(meter.table, weather=meter.weather, **model)
    if as_json:
        record = {
            "terms": comparison.laplace.terms,
            "quantities": comparison.table.to_dict("index"),
            "methods": comparison.diagnostics.to_dict("index"),
            "notes": read.notes,
        }
        print(json.dumps(to_json_types(record), indent=2, allow_nan=False))
    else:
        print(comparison.summary())
    if plot:
        _draw(comparison, plot)
        print(f"Wrote {plot}.", file=sys.stderr)


def _draw(comparison: "Agreement", path: Path) -> None:
    import matplotlib.pyplot as plt

    from bayes_es import plots
    from bayes_es.output import atomic_path

    figure = plots.marginals(comparison)[0].figure
    with atomic_path(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=150)
    plt.close(figure)
