"""`bayes-es portfolio`."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from bayes_es.cli.building import PERIOD, AsJson, Level
from bayes_es.cli.modelling import ModelOptions, with_model_options
from bayes_es.cli.reading import ReadingOptions, with_table_options

LongTable = Annotated[
    Path, Argument(help="A long table: CSV or Parquet, with meter_id, and date or start and end.")
]
WeatherBeside = Annotated[
    Path | None,
    Option(metavar="FILE", help="The weather, if not in the table: common, or by meter_id."),
]


def _period(when: str) -> Any:
    return Option(metavar="PERIOD", help=f"{when} the works, for every meter. {PERIOD}")


@with_table_options
@with_model_options
def command(
    table: LongTable,
    baseline: Annotated[str | None, _period("Before")] = None,
    reporting: Annotated[str | None, _period("After")] = None,
    retrofits: Annotated[
        Path | None,
        Option(metavar="FILE", help="Each meter_id and its retrofit date: use a year each side."),
    ] = None,
    comparison: Annotated[
        Path | None, Option(metavar="TABLE", help="Untreated meters, whose change is taken out.")
    ] = None,
    match: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN", help="Compare only meters alike in this, such as fuel. Repeatable."
        ),
    ] = None,
    weather: WeatherBeside = None,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write a row a meter: CSV or Parquet. Run again to resume."),
    ] = None,
    restart: Annotated[bool, Option("--restart", help="Discard the run kept for --out.")] = False,
    suspect: Annotated[
        str, Option(metavar="flag|exclude|trust", help="What to do with readings that look wrong.")
    ] = "flag",
    exclude_column: Annotated[
        str | None, Option(metavar="NAME", help="A column that marks days to leave out.")
    ] = None,
    level: Level = 0.95,
    as_json: AsJson = False,
    workers: Annotated[int | None, Option(min=1, help="Processes. By default one a core.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    *,
    model: ModelOptions,
    reading: ReadingOptions,
) -> None:
    """Say how much many retrofits saved: each meter, and their total."""
    from bayes_es.portfolios import portfolio

    total = portfolio(
        table, baseline, reporting, retrofits=retrofits, comparison=comparison, match=match or (),
        weather=weather, out=out, restart=restart, level=level, workers=workers,
        scheduler=scheduler, progress=True, suspect=suspect, exclude_column=exclude_column,
        **model, **reading,
    )  # fmt: skip
    print(json.dumps(total.to_record(), indent=2, allow_nan=False) if as_json else total.summary())
