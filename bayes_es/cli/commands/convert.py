"""`bayes-es convert`: a file as the other commands understand it."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bayes_es.cli.reading import ReadingOptions, with_reading_options

if TYPE_CHECKING:
    import pandas as pd

_MOST_RANGES = 12


@with_reading_options
def command(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="A file, or meters to be summed.")
    ],
    weather: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="The weather to put beside it.")
    ] = None,
    extra_column: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A further column to keep.")
    ] = None,
    *,
    reading: ReadingOptions,
) -> None:
    """Print a file's clean daily table, or its bills, as CSV.

    What was understood, and each day dropped with its reason, go to standard error.
    """
    from bayes_es.readers import read_meter

    meter = read_meter(files, weather or None, extra_columns=extra_column or (), **reading)
    print(*meter.understood, sep="\n", file=sys.stderr)
    for (quantity, reason), days in meter.dropped.groupby(["quantity", "reason"])["date"]:
        print(f"No {quantity} ({reason}): {_ranges(days)}", file=sys.stderr)
    table = meter.days.reset_index() if meter.bills is None else meter.bills
    if meter.periods is not None and table.empty:
        table = meter.periods
    print(table.to_csv(index=False, float_format="%.12g", lineterminator="\n"), end="")


def _ranges(days: "pd.Series") -> str:
    """Write days in order, joining those that follow one another."""
    runs = days.groupby((days.diff().dt.days != 1).cumsum()).agg(["first", "last"])
    texts = [
        f"{first:%Y-%m-%d} to {last:%Y-%m-%d}" if last > first else f"{first:%Y-%m-%d}"
        for first, last in runs.head(_MOST_RANGES).itertuples(index=False)
    ]
    rest = f", and more: {len(days):,} days in all" if len(runs) > _MOST_RANGES else ""
    return ", ".join(texts) + rest
