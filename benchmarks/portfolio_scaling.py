"""How `bayes-es portfolio` scales with the meters and with the workers.

Run `python benchmarks/portfolio_scaling.py [METERS]` on a quiet machine with two cores or more.
Each figure is of the whole command, with its default model, on two years of simulated dwellings.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psutil

import bayes_es as bes
from bayes_es.output import write_table

DISTINCT = 100  # dwellings, repeated under other names: nothing is reused between meters
SAMPLING = 1.0  # seldom, since watching takes a core from two workers and none from one [s]


class Usage(NamedTuple):
    """What one run of the command took."""

    seconds: float
    main_cpu_seconds: float
    main_mb: float  # peak resident size
    worker_mb: float


def copies(stock: pd.DataFrame, meters: int) -> Iterator[pd.DataFrame]:
    """Yield the parts of a long table of this many meters."""
    number, names = pd.factorize(stock["meter_id"])
    for first in range(0, meters, len(names)):
        yield stock.assign(meter_id=stock["meter_id"] + f"-{first}")[number < meters - first]


def run(table: Path, workers: int) -> Usage:
    """Run the command from the start, and watch its processes."""
    options = f"--baseline 2018 --reporting 2019 --restart --json --workers {workers}".split()
    command = [sys.executable, "-m", "bayes_es", "portfolio", table, *options]
    peaks: dict[int, float] = {}
    started, cpu = time.perf_counter(), 0.0
    with psutil.Popen(
        [*command, "--out", table.with_suffix(".csv")], stdout=subprocess.PIPE
    ) as main:
        while main.poll() is None:
            with suppress(psutil.NoSuchProcess):
                cpu = sum(main.cpu_times()[:2])
                for each in (main, *main.children(recursive=True)):
                    peaks[each.pid] = max(peaks.get(each.pid, 0), each.memory_info().rss / 1e6)
            with suppress(psutil.TimeoutExpired):
                main.wait(SAMPLING)
        seconds = time.perf_counter() - started
        if main.returncode or json.load(main.stdout)["meters"]["treated"]["failed"]:
            raise RuntimeError(f"The run on {table.name} failed, in whole or in part.")
    return Usage(seconds, cpu, peaks.pop(main.pid), max(peaks.values(), default=0))


def measure(meters: int = 10_000) -> dict[str, float]:
    """Return the figures for this many meters, against a tenth as many.

    Those with a target are `ten_times_meters_ratio` (at most 12), `two_workers_speedup` (at least
    1.7) and `largest_process_mb` (at most 1,000). The main process reads every meter, so
    `main_ms_per_meter` limits how many workers a cluster can keep busy.
    """
    stock = bes.simulate(min(DISTINCT, meters), period="2018:2019", retrofit="2019-01-01")
    with tempfile.TemporaryDirectory() as folder:
        tables = {size: Path(folder) / f"{size}.parquet" for size in (1, meters // 10, meters)}
        for size, path in tables.items():
            write_table(copies(stock, size), path)
        run(tables[1], workers=1)  # fills the cache of compiled functions
        start, few, many = (run(tables[size], workers=1) for size in (1, meters // 10, meters))
        shared = run(tables[meters], workers=2)
        written = sum(path.stat().st_size for path in Path(folder).glob(f"{meters}.csv*"))
    return {
        "meters": meters,
        "ten_times_meters_ratio": many.seconds / few.seconds,
        "two_workers_speedup": many.seconds / shared.seconds,
        "largest_process_mb": max(many.main_mb, shared.main_mb, shared.worker_mb),
        "seconds_one_meter": start.seconds,
        "seconds_tenth": few.seconds,
        "seconds_one_worker": many.seconds,
        "seconds_two_workers": shared.seconds,
        "mb_tenth": few.main_mb,
        "mb_one_worker": many.main_mb,
        "mb_each_of_two_workers": shared.worker_mb,
        "ms_per_meter": 1000 * (many.seconds - few.seconds) / (meters - meters // 10),
        "main_ms_per_meter": 1000 * shared.main_cpu_seconds / meters,
        "output_bytes_per_meter": written / meters,
    }


if __name__ == "__main__":
    print(json.dumps(measure(*map(int, sys.argv[1:])), indent=2))
