"""`bayes-es portfolio`."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from bayes_es.cli.building import PERIOD, AsJson, Level
from bayes_es.cli.many_meters import LongTable, Scheduler, WeatherBeside, Workers
from bayes_es.cli.modelling import ModelOptions, Suspect, with_model_options
from bayes_es.cli.reading import ReadingOptions, with_table_options


def _period(when: str) -> Any:
    return Option(metavar="PERIOD", help=f"{when} the retrofit, for every meter. {PERIOD}")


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
        Option(
            metavar="FILE", help="Write a row for each meter: CSV or Parquet. Run again to resume."
        ),
    ] = None,
    restart: Annotated[bool, Option("--restart", help="Discard the run kept for --out.")] = False,
    suspect: Suspect = "flag",
    level: Level = 0.95,
    as_json: AsJson = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    *,
    model: ModelOptions,
    reading: ReadingOptions,
) -> None:
    """Say how much many retrofits saved: each meter, and their total."""
    from bayes_es.portfolios import portfolio

    total = portfolio(
        table,
        baseline,
        reporting,
        retrofits=retrofits,
        comparison=comparison,
        match=match or (),
        weather=weather,
        out=out,
        restart=restart,
        level=level,
        workers=workers,
        scheduler=scheduler,
        progress=True,
        suspect=suspect,
        **model,
        **reading,
    )
    print(json.dumps(total.to_record(), indent=2, allow_nan=False) if as_json else total.summary())
