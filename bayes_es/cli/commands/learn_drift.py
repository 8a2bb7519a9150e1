"""`bayes-es learn-drift`: a drift model for your own stock."""

import dataclasses
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from bayes_es.cli.many_meters import WeatherBeside
from bayes_es.cli.reading import ReadingOptions, with_table_options


@with_table_options
def command(
    tables: Annotated[
        list[Path], typer.Argument(metavar="TABLE...", help="Meters that had no retrofit.")
    ],
    weather: WeatherBeside = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write it here, not to standard output.")
    ] = None,
    start_month: Annotated[
        list[int] | None,
        typer.Option(
            metavar="N",
            help="Use only years that start in this month: once, or once a table. "
            "By default, years start on any date.",
        ),
    ] = None,
    max_gap: Annotated[
        int,
        typer.Option(min=0, max=365, metavar="DAYS", help="The longest gap between the periods."),
    ] = 90,
    credit: Annotated[str | None, typer.Option(metavar="TEXT", help="Whose data it is.")] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Default: one a core.")] = None,
    *,
    reading: ReadingOptions,
) -> None:
    """Learn how your buildings drift, from two or more years of each, for --drift."""
    from bayes_es.drift_learning import learn_drift
    from bayes_es.output import check_writable

    if out:
        check_writable(out, [*tables, weather], "drift")
    drift = learn_drift(
        tables,
        weather=weather,
        start_month=start_month or None,
        max_gap=max_gap,
        workers=workers,
        progress=True,
        credit=credit,
        **reading,
    )
    words = ["bayes-es", "learn-drift", *(table.name for table in tables)]
    words += [f"--weather={weather.name}"] if weather else []
    words += [f"--start-month={month}" for month in start_month or ()]
    words += [f"--max-gap={max_gap}"]
    words += [f"--{name.replace('_', '-')}={value}" for name, value in reading.items()]
    drift = dataclasses.replace(drift, source={**drift.source, "command": shlex.join(words)})
    if out:
        try:
            drift.save(out)
        except OSError:
            print(drift.to_json(), end="")  # so that the work is not lost
            raise
        print(f"Wrote {out}. Use it with --drift {out}.", file=sys.stderr)
    else:
        print(drift.to_json(), end="")
