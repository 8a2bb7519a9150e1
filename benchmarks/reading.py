"""Time and memory of `read_daily` on 15-minute readings, beside `pandas.read_csv`.

Run `python benchmarks/reading.py`. Times are the least CPU time of five runs. Memory is the growth
of the peak resident size over one run, in a process of its own.
"""

import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_es.readers import read_daily

# How each file is written, and the options that pandas needs to read it.
DIALECTS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "ISO, naive": ({"date_format": "%Y-%m-%d %H:%M:%S"}, {}),
    "ISO, UTC offsets": ({"date_format": "%Y-%m-%dT%H:%M:%S%z"}, {}),
    "Day first, decimal comma": (
        {"date_format": "%d/%m/%Y %H:%M", "sep": ";", "decimal": ","},
        {"sep": ";", "decimal": ",", "dayfirst": True},
    ),
}


def write(path: Path, years: int, dialect: str) -> None:
    """Write readings in Paris time, of which one in a thousand is lost."""
    rng = np.random.default_rng(0)
    times = pd.date_range("2010", f"{2010 + years}", freq="15min", tz="Europe/Paris")[:-1]
    table = pd.DataFrame({"time": times, "energy (kWh)": rng.gamma(2, 0.2, len(times)).round(3)})
    table[rng.random(len(table)) > 0.001].to_csv(path, index=False, **DIALECTS[dialect][0])


def with_pandas(path: Path, dialect: str) -> None:
    """Read the file and parse its dates."""
    written, options = DIALECTS[dialect]
    if "%z" in written["date_format"]:  # read_csv leaves mixed offsets as text
        pd.to_datetime(pd.read_csv(path)["time"], format="ISO8601", utc=True)
    else:
        pd.read_csv(path, parse_dates=["time"], **options)


def seconds(function: Callable[..., object], *arguments: object) -> float:
    """Return the least CPU time of five calls."""
    times = []
    for _ in range(5):
        start = time.process_time()
        function(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def megabytes(path: Path, warm_up: Path) -> float:
    """Return how far reading a file raises this process's peak memory."""
    warnings.simplefilter("ignore")
    read_daily(warm_up)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    read_daily(path)
    growth = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    return growth / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    """Print one row of a Markdown table for each dialect."""
    warnings.simplefilter("ignore")
    print("| File | `read_daily` | pandas | Ratio | 10 years / 1 year: time | Memory |")
    print("|---|---|---|---|---|---|")
    fresh = ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, fresh:
        tiny, short, long = (Path(folder) / f"{name}.csv" for name in ("tiny", "short", "long"))
        for dialect in DIALECTS:
            write(short, 1, dialect)
            write(long, 10, dialect)
            tiny.write_text("".join(short.read_text().splitlines(keepends=True)[:1500]))
            ours, theirs = seconds(read_daily, long), seconds(with_pandas, long, dialect)
            little, much = (fresh.submit(megabytes, path, tiny).result() for path in (short, long))
            print(
                f"| {dialect} | {ours:.2f} s | {theirs:.2f} s | {ours / theirs:.1f} "
                f"| ×{ours / seconds(read_daily, short):.1f} "
                f"| ×{much / little:.1f} ({little:.0f} to {much:.0f} MB) |"
            )


if __name__ == "__main__":
    main()
