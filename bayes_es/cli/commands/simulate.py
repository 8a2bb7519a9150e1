"""`bayes-es simulate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from bayes_es.cli.many_meters import Workers
from bayes_es.errors import DataError

# The least that one building's day takes in a file. [bytes]
_CSV_ROW, _PARQUET_ROW = 35, 3


def command(
    out: Annotated[Path, Option(metavar="TABLE", help="The long table to write: CSV or Parquet.")],
    buildings: Annotated[int, Option(min=1, help="How many dwellings to draw.")] = 100,
    seed: Annotated[int, Option(min=0, help="The same seed gives the same table.")] = 0,
    period: Annotated[
        str | None,
        Option(help="Days to simulate, as FIRST:LAST. By default 2017:2022, or the weather's."),
    ] = None,
    retrofit: Annotated[
        str | None,
        Option(metavar="DAY", help="Improve every dwelling on this day, and add true_savings."),
    ] = None,
    weather: Annotated[
        list[Path] | None,
        Option(help="Hourly CSV: time, temperature, irradiation, wind. Repeat for several sites."),
    ] = None,
    latitude: Annotated[
        list[float] | None, Option(help="Degrees north, of each weather file or of all.")
    ] = None,
    workers: Workers = None,
) -> None:
    """Simulate a stock of dwellings, to test methods where the truth is known."""
    from bayes_es.output import check_writable, write_table
    from bayes_es.simulator.population import Population
    from bayes_es.workers import with_progress

    check_writable(out, weather or (), "table")
    population = Population.plan(seed, period, retrofit, weather or (), latitude or ())
    days = buildings * len(population.dates)
    _check_room(out, days)
    batches = population.batches(buildings, workers)
    write_table(with_progress(batches, "Days simulated", total=days, size=len), out)


def _check_room(out: Path, days: int) -> None:
    from rich.filesize import decimal

    from bayes_es.output import free_space, is_parquet

    size, free = days * (_PARQUET_ROW if is_parquet(out) else _CSV_ROW), free_space(out)
    if size > free > 0:  # some network disks always say 0
        raise DataError(
            f"Cannot write {out}: its {days:,} rows need at least {decimal(size)}, and its disk "
            f"has {decimal(free)} free. Ask for fewer --buildings or a shorter --period, or "
            "write to a larger disk."
        )
