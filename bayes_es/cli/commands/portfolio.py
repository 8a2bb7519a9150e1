"""`bayes-es portfolio`."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bayes_es.cli.building import PERIOD, AsJson, Level
from bayes_es.cli.many_meters import LongTable, Scheduler, WeatherBeside, Workers
from bayes_es.cli.modelling import ModelOptions, Suspect, with_model_options
from bayes_es.cli.reading import ReadingOptions, with_table_options
from bayes_es.cli.waiting import waiting
from bayes_es.errors import DataError

if TYPE_CHECKING:
    from bayes_es.pooling.result import Pooled
    from bayes_es.portfolios import Portfolio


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
    pool: Annotated[
        bool, Option("--pool", help="Also pool the buildings, in a hierarchical model.")
    ] = False,
    by: Annotated[
        str | None, Option(metavar="COLUMN", help="Pool by groups: a column of --retrofits.")
    ] = None,
    expected: Annotated[
        str | None,
        Option(metavar="COLUMN", help="A column of --retrofits: expected kWh a year, or 15%."),
    ] = None,
    report: Annotated[
        Path | None, Option(metavar="FILE", help="Write a report, as one HTML page.")
    ] = None,
    title: Annotated[str | None, Option(metavar="TEXT", help="The report's title.")] = None,
    price: Annotated[
        str | None, Option(metavar="X", help="The price of a kWh, or of another unit: 1.1/therm.")
    ] = None,
    co2: Annotated[
        str | None, Option(metavar="KG", help="The CO₂ of a kWh, or of another unit: 5.3/therm.")
    ] = None,
    currency: Annotated[
        str | None, Option(metavar="NAME", help="The currency of --price, such as EUR.")
    ] = None,
    units: Annotated[
        str | None, Option(metavar="UNIT", help="Show energy in, say, MWh or therm.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    *,
    model: ModelOptions,
    reading: ReadingOptions,
) -> None:
    """Say how much many retrofits saved: each meter, and their total."""
    from bayes_es.output import check_writable, files_among
    from bayes_es.pooling.buildings import Labels
    from bayes_es.portfolios import portfolio
    from bayes_es.views.units import Display

    # Whatever can be refused is refused before the meters are measured.
    rates: dict[str, Any] = {"price": price, "co2": co2, "currency": currency}
    Display.of(1, units=units, **rates)
    Labels.read(retrofits, by, expected)
    if report:
        check_writable(
            report, [table, retrofits, comparison, weather, *files_among(model)], "report"
        )
        if report == out:
            raise DataError(f"--report and --out both name {out}. Give each a file of its own.")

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
    pooled, refusal = None, None
    if pool or by or expected:
        try:
            pooled = _pool(total, by, expected, model.get("seed", 0))
        except DataError as error:
            refusal = error  # the total and the report are still worth having
    if as_json:
        record = total.to_record(**rates)
        if pooled is not None:
            record["pooled"] = pooled.to_record()
        print(json.dumps(record, indent=2, allow_nan=False))
    else:
        print(total.summary(units=units, **rates))
        if pooled is not None:
            print(f"\n{pooled.summary()}")
    if report:
        with waiting("Drawing the report"):
            total.report(report, pooled, units=units, title=title, **rates)
        print(f"Wrote {report}.", file=sys.stderr)
    if refusal is not None:
        raise refusal


def _pool(total: "Portfolio", by: str | None, expected: str | None, seed: int) -> "Pooled":
    from bayes_es.pooling.pool import pool

    with waiting("Pooling the buildings"):
        return pool(total, by, expected, seed=seed)
