"""A scheduler that is lost. `portfolios/test_parallel.py` has a cluster that works."""

import subprocess
import sys

import pytest

pytest.importorskip("distributed")

# The scheduler and its worker are a process that kills itself at the moment given.
CLUSTER = """
import asyncio, os, sys
from distributed import Scheduler, Worker

async def main():
    local = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Scheduler(port=0, **local) as scheduler:
        await Worker(scheduler.address, nthreads=1, **local)
        if sys.argv[1] == "fetching":
            scheduler.handlers["gather"] = lambda **_: os._exit(1)
        print(scheduler.address, flush=True)
        await asyncio.sleep(120)

asyncio.run(main())
"""
CLIENT = """
import os, sys
from bayes_es.workers import parallel_map

try:
    list(parallel_map(os._exit if sys.argv[1] == "working" else abs, [1] * 9, None, sys.argv[2]))
except ConnectionError as error:
    print(error)
"""


@pytest.mark.parametrize("moment", ["working", "fetching"])
def test_a_lost_scheduler_is_one_error_and_no_traceback(moment):
    command = [sys.executable, "-c", CLUSTER, moment]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as cluster:
        try:
            address = cluster.stdout.readline().strip()
            command = [sys.executable, "-c", CLIENT, moment, address]
            run = subprocess.run(command, capture_output=True, text=True, timeout=100)
        finally:
            cluster.kill()
    assert (run.returncode, run.stderr) == (0, "")
    assert f"{address} lost its scheduler" in run.stdout
