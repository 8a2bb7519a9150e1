import importlib
import json
import os
import subprocess
import sys
import time
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack

import pandas as pd
import pytest

import bayes_es as bes
from bayes_es.portfolios import meters, run
from bayes_es.portfolios.checkpoint import Checkpoint
from bayes_es.workers import WorkerLostError
from tests.portfolios.helpers import QUICK, YEARS, assert_same_total

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """A client of a real scheduler, and its two worker processes by name."""
    distributed = pytest.importorskip("distributed")
    folder = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOCAL]
            process = stack.enter_context(subprocess.Popen(command, cwd=folder))
            stack.callback(process.kill)
            return process

        file = folder / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", file)
        while not (file.exists() and file.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        workers = {
            name: start("worker", address, "--name", name, "--nthreads", "1", "--no-nanny")
            for name in "ab"
        }
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=300)
        yield client, workers


def test_two_processes_give_the_results_of_one(table, whole_run, tmp_path):
    total = bes.portfolio(table, **YEARS, **QUICK, out=tmp_path / "results.csv", workers=2)
    assert_same_total(total, whole_run[0])
    assert (tmp_path / "results.csv").read_bytes() == whole_run[1].read_bytes()


def test_a_meter_that_kills_its_worker_fails_alone(table, whole_run, monkeypatch):
    def deadly(tasks, **options):
        if any(task.meter_id == "m24" for task in tasks):
            os._exit(1)
        return meters.measure_batch(tasks, **options)

    monkeypatch.setattr(run, "measure_batch", deadly)
    with pytest.warns(bes.DataWarning, match="1 of 25 treated meters failed"):
        total = bes.portfolio(table, **YEARS, **QUICK, workers=2)
    pd.testing.assert_frame_equal(total.meters[:24], whole_run[0].meters[:24])
    assert "worker process died" in total.meters["error"][24]
    assert total.estimate == pytest.approx(whole_run[0].meters["estimate"][:24].sum())


def test_workers_that_die_on_every_meter_stop_the_run_and_blame_no_meter():
    def dying(tasks):
        raise WorkerLostError

    tasks = [meters.Task(name, "treated", 0, None, None) for name in "abc"]
    with pytest.raises(WorkerLostError, match=r"'a', 'b', 'c'.*resume"):
        meters.rescue_batch(tasks, dying)


def test_a_task_that_dask_gives_up_is_lost_as_a_local_one_is():
    distributed = pytest.importorskip("distributed")
    from bayes_es.workers import cluster

    sent, passed_on = Future(), Future()
    sent.set_exception(distributed.KilledWorker("task", None, 3))
    cluster._copy_outcome(passed_on, sent)
    assert isinstance(passed_on.exception(), WorkerLostError)


def test_notes_on_reading_come_back_from_the_workers_once(table):
    fahrenheit = table.assign(temperature=table["temperature"] * 1.8 + 32)
    with pytest.warns(bes.DataWarning, match="'m0'.*°F") as caught:
        total = bes.portfolio(fahrenheit, **YEARS, **QUICK, workers=2)
    assert sum("°F" in str(warning.message) for warning in caught) == 1
    assert total.meters["notes"].str.contains("read as °F").all()


def test_a_cluster_that_loses_a_worker_and_the_file_gives_the_same_results(
    dask, table, whole_run, tmp_path, monkeypatch
):
    client, workers = dask
    file, add = tmp_path / "table.parquet", Checkpoint.add
    table.to_parquet(file)

    def add_then_kill(checkpoint, batch):
        add(checkpoint, batch)
        busy = [address for address, tasks in client.processing().items() if tasks]
        if file.exists() and busy:
            file.unlink()
            workers[client.scheduler_info()["workers"][busy[0]]["name"]].kill()

    monkeypatch.setattr(run, "BATCH", 1)
    expected = bes.portfolio(table, **YEARS, **QUICK, workers=1)
    monkeypatch.setattr(Checkpoint, "add", add_then_kill)
    total = bes.portfolio(file, **YEARS, **QUICK, scheduler=client.scheduler.address)
    assert len(client.nthreads()) == 1
    assert_same_total(total, expected)
    pd.testing.assert_frame_equal(total.meters, whole_run[0].meters)


def test_a_backtest_gives_the_same_experiments_on_a_cluster(dask, cli, table, tmp_path):
    table.to_parquet(tmp_path / "table.parquet")
    command = ["backtest", tmp_path / "table.parquet", "--algorithms", "lr-ols", "--out"]
    cli(*command, tmp_path / "here.csv", "--workers", 1)
    with pytest.importorskip("distributed").get_task_stream(dask[0]) as stream:
        cli(*command, tmp_path / "there.csv", "--scheduler", dask[0].scheduler.address)
    assert len(stream.data) == 25
    assert (tmp_path / "there.csv").read_bytes() == (tmp_path / "here.csv").read_bytes()


def test_a_worker_of_another_version_is_refused(dask, monkeypatch):
    from bayes_es.workers import cluster

    monkeypatch.setattr(cluster, "__version__", "0.0.1")
    with (
        pytest.raises(bes.DataError, match=r"Install 0\.0\.1 on every machine"),
        cluster.Cluster(dask[0].scheduler.address) as executor,
    ):
        executor.submit(abs, -1).result()


def test_cancelled_work_is_explained(dask):
    from bayes_es.workers.cluster import Cluster

    with (
        pytest.raises(ConnectionError, match="lost its scheduler"),
        Cluster(dask[0].scheduler.address),
    ):
        raise CancelledError


@pytest.mark.parametrize("address", ["", "tcp://127.0.0.1:port"])
def test_a_bad_address_is_refused(table, address):
    pytest.importorskip("distributed")
    with pytest.raises(bes.DataError, match="scheduler"):
        bes.portfolio(table, **YEARS, scheduler=address)


def test_without_dask_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "bayes_es.workers.cluster", raising=False)
    with pytest.raises(bes.DataError, match="uv sync --extra cluster"):
        importlib.import_module("bayes_es.workers.cluster")
