"""`bayes-es backtest`."""

import sys
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from bayes_es.cli.commands.portfolio import LongTable, WeatherBeside
from bayes_es.cli.reading import ReadingOptions, with_table_options
from bayes_es.errors import WriteError

if TYPE_CHECKING:
    import pandas as pd

    from bayes_es.backtesting import Backtest

# column: (heading, format)
_SHOWN = {
    "meters": ("meters", ",d"),
    "experiments": ("experiments", ",d"),
    "coverage": ("coverage", ".1f"),
    "coverage_se": ("±", ".1f"),
    "width": ("width", "z.2f"),
    "winkler": ("Winkler", "z.2f"),
    "winkler_se": ("±", "z.2f"),
    "me": ("me", "z.2f"),
    "mae": ("mae", "z.2f"),
    "rho": ("ρ", "z.2f"),
    "r2_train": ("R² train", "z.2f"),
    "r2_test": ("R² test", "z.2f"),
    "cv_rmse_train": ("CV(RMSE) train", ".1f"),
    "cv_rmse_test": ("CV(RMSE) test", ".1f"),
    "seconds": ("CPU s", ".4f"),
}


@with_table_options
def command(
    table: LongTable,
    weather: WeatherBeside = None,
    algorithms: Annotated[
        str | None,
        Option(metavar="A,B", help="By default, those that suit the table."),
    ] = None,
    out: Annotated[Path | None, Option(help="Write a row an experiment: CSV or Parquet.")] = None,
    ahead: Annotated[
        int | None, Option(min=1, help="Predict only this many years after each baseline.")
    ] = None,
    start_month: Annotated[int, Option(min=1, max=12, help="The month that starts a year.")] = 1,
    exclude: Annotated[
        str | None,
        Option(metavar="DAYS", help="vacations (the default, if flagged), outliers or nothing."),
    ] = None,
    level: Annotated[float, Option(help="The probability that intervals claim.")] = 0.95,
    by_rho: Annotated[bool, Option("--by-rho", help="Also break the table down by ρ.")] = False,
    sample: Annotated[int | None, Option(min=1, help="Use this many random meters.")] = None,
    seed: Annotated[int, Option(min=0, help="The same seed gives the same results.")] = 0,
    workers: Annotated[int | None, Option(min=1, help="Processes. By default one a core.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    *,
    reading: ReadingOptions,
) -> None:
    """Find out whose intervals hold on your buildings: fit each year, predict the others."""
    from bayes_es.backtesting.results import RunningSummary
    from bayes_es.backtesting.run import backtest_in_parts
    from bayes_es.output import check_writable, write_table

    results, finished = RunningSummary(), False

    def experiments() -> Iterator["pd.DataFrame"]:
        nonlocal finished
        for part in backtest_in_parts(
            table, algorithms, weather, ahead, start_month, exclude, level, sample, seed, workers,
            scheduler, progress=True, **reading,
        ):  # fmt: skip
            results.add(part)
            _name_what_is_missing(part)
            if len(part.experiments):
                yield part.experiments
        finished = True

    if out is not None:
        check_writable(out, [table, weather], "table")
    parts, unwritten = experiments(), None
    try:
        if out is not None:
            write_table(parts, out)
    except WriteError as error:
        unwritten = error  # the answer is still worth having
    deque(parts, maxlen=0)
    if unwritten and not finished:  # it was the run that failed, not its output
        raise unwritten
    print(_text(results.summary()))
    if by_rho:
        print(f"\n{_text(results.by_rho())}")
    print(
        f"\nIntervals claim {100 * level:g}%. Coverage, width, Winkler score, mean error (me),\n"
        "mean absolute error (mae) and CV(RMSE) are in %. ± is a standard error by meter.\n"
        f"Excluded from the years: {results.excluded}. "
        f"Meters with a failure: {results.failed_meters}. "
        f"Unusable years: {results.skipped_years}."
    )
    if unwritten:
        raise unwritten


def _text(table: "pd.DataFrame") -> str:
    cells = table.apply(lambda column: [format(x, _SHOWN[str(column.name)][1]) for x in column])
    cells.columns = [_SHOWN[name][0] for name in table]
    return cells.replace("nan", "-").to_string(index_names=False, sparsify=False)


def _name_what_is_missing(results: "Backtest") -> None:
    for meter_id, years in results.skipped_years.groupby("meter_id", sort=False)["year"]:
        print(f"Unusable years of {meter_id!r}: {', '.join(map(str, years))}", file=sys.stderr)
    for _, failure in results.failures.astype(object).iterrows():
        what = ", ".join(
            [repr(failure["meter_id"]), *map(str, failure[["algorithm", "baseline"]].dropna())]
        )
        print(f"Failed: {what}: {failure['reason']}", file=sys.stderr)
