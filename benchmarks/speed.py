"""Every speed figure, side by side in one run: `uv run benchmarks/speed.py [PART...]`.

The parts are `job`, `nuts`, `process`, `days` and `portfolio`. All run by default, in about twenty
minutes on a quiet machine. `job` times OpenDSM too, after `.ci/peers install`. `METERS` in the
environment sets the size of the portfolio.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from common import ROOT, usable_years
from threadpoolctl import threadpool_limits

import bayes_es as bes
from tests import synthetic

PEERS = ROOT / ".venv-peers" / "bin" / "python"
METERS, METERS_FOR_OPENDSM = 200, 20


def pairs(count):
    """Return random Cambridge years, each with the year after."""
    years = usable_years("cambridge", ("temperature", "irradiation", "wind"))
    found = [(days, years[m, y + 1]) for (m, y), days in years.items() if (m, y + 1) in years]
    return [found[i] for i in np.random.default_rng(0).permutation(len(found))[:count]]


def cpu_seconds(function, *arguments):
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


@contextmanager
def compilations():
    """Yield a function that counts the PyTensor graphs built, and Numba functions compiled."""
    from numba.core import event
    from pytensor.graph import FunctionGraph

    spy = mock.patch.object(
        FunctionGraph, "__init__", autospec=True, side_effect=FunctionGraph.__init__
    )
    with spy as graphs, event.install_recorder("numba:compile") as functions:
        yield lambda: graphs.call_count + len(functions.buffer) // 2


def default_job(baseline, reporting):
    savings = bes.fit(baseline).savings(reporting)
    return savings.interval(), savings.with_drift.interval()


def opendsm():
    """Run by `job`, in the peers' environment: time one meter for each line that comes in."""
    from bayes_es.algorithms.peers import Caltrack

    def fit_and_predict(baseline, reporting):
        Caltrack()(baseline).expected(reporting)

    *timed, first = pairs(METERS_FOR_OPENDSM + 1)
    with threadpool_limits(1):
        fit_and_predict(*first)
        for pair, _ in zip(timed, sys.stdin, strict=False):
            print(cpu_seconds(fit_and_predict, *pair), flush=True)
    sys.exit()


def job():
    *timed, first = pairs(METERS + 1)
    with compilations() as count:
        default_job(*first)
        at_first = count()
        seconds = np.array([cpu_seconds(default_job, *pair) for pair in timed])
        figures = {"compiled_for_the_first": at_first, "compiled_after": count() - at_first}
    figures |= {"median_ms": 1000 * np.median(seconds), "slowest_ms": 1000 * seconds.max()}
    if not PEERS.exists():
        return figures | {"opendsm": "not installed: run .ci/peers install"}
    ours, theirs = in_turns(timed[:METERS_FOR_OPENDSM])
    return figures | {"same_meters_ms": 1000 * ours, "opendsm_s": theirs, "ratio": theirs / ours}


def in_turns(meters):
    """Return our median time and OpenDSM's. We take turns, as a shared machine's speed drifts."""
    ours, theirs, pipe = [], [], subprocess.PIPE
    with subprocess.Popen([PEERS, __file__, "opendsm"], stdin=pipe, stdout=pipe, bufsize=0) as peer:
        for _ in meters:
            peer.stdin.write(b"\n")
            theirs.append(float(peer.stdout.readline()))
            ours += [cpu_seconds(default_job, *pair) for pair in meters]
    return np.median(ours), np.median(theirs)


def nuts(count=5):
    """Effective draws a second of wall time, of the worst parameter, all set-up included."""
    import arviz as az
    import pymc as pm

    def sample(baseline):
        start = time.perf_counter()
        fit = bes.fit(baseline, terms="heating,sun", method="nuts")
        return fit, time.perf_counter() - start

    first, *others = (baseline for baseline, _ in pairs(count + 1))
    with compilations() as compiled:
        fit, first_seconds = sample(first)
        at_first = compiled()
        ours = [sample(baseline) for baseline in others]
        figures = {"first_s": first_seconds, "compiled_after": compiled() - at_first}
    plain = []
    for each in (fit, *(fit for fit, _ in ours)):
        start = time.perf_counter()
        trace = pm.sample(chains=4, model=each.model, random_seed=0, quiet=True)
        seconds = time.perf_counter() - start
        ess = az.ess(trace, var_names=[variable.name for variable in each.model.free_RVs])
        plain.append((min(float(value) for value in ess.data_vars.values()), seconds))
    return figures | {
        "seconds": np.median([seconds for _, seconds in ours]),
        "ess_per_s": np.median([fit.diagnostics["ess_bulk"] / seconds for fit, seconds in ours]),
        "pm_sample_seconds": np.median([seconds for _, seconds in plain[1:]]),
        "pm_sample_ess_per_s": np.median([ess / seconds for ess, seconds in plain[1:]]),
    }


def process(repeats=3):
    """Processor time of whole commands, each against `import pymc` just before and just after it.

    Days and bills each have a cache of their own, which starts empty.
    """

    def seconds(arguments, cache):
        folders = {"PYTENSOR_FLAGS": f"base_compiledir={cache}", "NUMBA_CACHE_DIR": str(cache)}
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        command = [sys.executable, *arguments]
        subprocess.run(command, check=True, capture_output=True, env=os.environ | folders)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    with tempfile.TemporaryDirectory() as scratch:
        folder, samples = Path(scratch), ROOT / "data_samples"
        savings = ["-m", "bayes_es", "savings", "--baseline", "2017", "--reporting", "2019"]
        daily = [*savings, samples / "retrofit.csv"]
        billed = [*savings, samples / "retrofit_bills.csv", "--weather", samples / "retrofit.csv"]
        first = {"days_first_ever": (daily, "days"), "bills_first_ever": (billed, "bills")}
        warm = {
            "days": (daily, "days"),
            "days_with_report": ([*daily, "--report", folder / "report.html"], "days"),
            "bills": (billed, "bills"),
            "help": (["-m", "bayes_es", "--help"], "days"),
        }
        importing = partial(seconds, ["-c", "import pymc"], folder / "pymc")
        rows, imports = [], [importing()]
        for name, (arguments, cache) in [*first.items(), *repeats * list(warm.items())]:
            taken = seconds(arguments, folder / cache)
            imports.append(importing())
            rows.append({"name": name, "seconds": taken, "ratio": taken / np.mean(imports[-2:])})
    return pd.DataFrame(rows).groupby("name", sort=False).median().round(2).to_dict("index") | {
        "import_pymc_s": np.median(imports),
        "largest_process_mb": resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000,
    }


def days(count=20):
    """The default job on one year before and after, and on ten."""

    def mean_ms(length):
        truth = synthetic.HEATED | synthetic.SUNNY | synthetic.WEEKLY
        tables = [synthetic.building(seed, truth, days=2 * length) for seed in range(count + 1)]
        seconds = [cpu_seconds(default_job, table[:length], table[length:]) for table in tables]
        return 1000 * np.mean(seconds[1:])

    one, ten = mean_ms(365), mean_ms(3650)
    return {"one_year_ms": one, "ten_years_ms": ten, "ratio": ten / one}


def portfolio():
    from portfolio_scaling import measure

    return measure(int(os.environ.get("METERS", 10_000)))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (job, nuts, process, days, portfolio, opendsm)}
    for name in sys.argv[1:] or list(parts)[:-1]:
        print(json.dumps({name: parts[name]()}, indent=2), flush=True)
