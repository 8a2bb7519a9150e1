"""Whether the memory of `bayes-es backtest` grows with the meters.

Run `python benchmarks/backtest_memory.py [METERS]`, on Linux. It gives the command's peak resident
size on two years of simulated dwellings, and on a tenth as many. The algorithm is `lr-ols`, the
quickest with weather, since an algorithm's own memory is that of one meter.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from portfolio_scaling import DISTINCT, copies

import bayes_es as bes
from bayes_es.output import write_table


def peak(table: Path) -> float:
    """Run the command, and return its peak resident size. [MB]"""
    options = ["--algorithms", "lr-ols", "--workers", "1", "--out", table.with_suffix(".csv")]
    command = [sys.executable, "-m", "bayes_es", "backtest", table, *options]
    highest = 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:  # the system's own account would include this process's peak
            status = Path(f"/proc/{process.pid}/status").read_text()
            highest = next((int(kb) for kb in re.findall(r"VmHWM:\s*(\d+)", status)), highest)
            time.sleep(0.1)
    if process.returncode:
        raise RuntimeError(f"The backtest of {table.name} failed.")
    return highest * 1024 / 1e6


def measure(meters: int = 4000) -> dict[str, float]:
    """Return the peaks for this many meters and for a tenth as many."""
    stock = bes.simulate(min(DISTINCT, meters), period="2018:2019")
    with tempfile.TemporaryDirectory() as folder:
        tables = {size: Path(folder) / f"{size}.parquet" for size in (meters // 10, meters)}
        for size, path in tables.items():
            write_table(copies(stock, size), path)
        few, many = map(peak, tables.values())
    return {"meters": meters, "mb_tenth": few, "mb": many}


if __name__ == "__main__":
    print(json.dumps(measure(*map(int, sys.argv[1:])), indent=2))
