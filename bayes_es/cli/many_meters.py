"""The arguments and options of the commands that work on a long table of many meters."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

LongTable = Annotated[
    Path, Argument(help="A long table: CSV or Parquet, with meter_id, and date or start and end.")
]
WeatherBeside = Annotated[
    Path | None,
    Option(metavar="FILE", help="The weather, if not in the table: common, or by meter_id."),
]
Workers = Annotated[int | None, Option(min=1, help="Processes. By default one for each core.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
