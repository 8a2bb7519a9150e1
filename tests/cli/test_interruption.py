"""Ctrl-C and `kill`."""

import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it sends signals")

PROGRAM = """
import os, signal, time
from bayes_es import cli

def job(*_, **__):
{}

signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
cli.application = lambda: job
cli.run()
"""


def run(job, folder):
    """Its pipes close only once every process that it started has ended."""
    (folder / "job.py").write_text(PROGRAM.format(job))
    done = subprocess.run(
        [sys.executable, "job.py"], cwd=folder, capture_output=True, text=True, timeout=120,
        start_new_session=True,
    )  # fmt: skip
    return done.returncode, done.stderr


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_write_that_is_stopped_leaves_the_earlier_file_and_no_part(tmp_path, name):
    job = f"""
    from bayes_es.output import atomic_path
    with atomic_path("out.csv") as part:
        part.write_text("half")
        signal.raise_signal(signal.{name})
    """
    (tmp_path / "out.csv").write_text("old")
    assert run(job, tmp_path) == (128 + getattr(signal, name), "Interrupted.\n")
    assert [path.read_text() for path in tmp_path.glob("*out*")] == ["old"]


def test_workers_that_are_still_starting_print_nothing(tmp_path):
    job = """
    from bayes_es.workers import parallel_map
    def tasks():
        yield 100
        time.sleep(0.1)
        signal.signal(signal.SIGINT, lambda *_: None), os.killpg(0, signal.SIGINT)
        time.sleep(1)  # for any traceback
        signal.raise_signal(signal.SIGTERM)
    list(parallel_map(time.sleep, tasks(), 2))
    """
    assert run(job, tmp_path) == (143, "Interrupted.\n")


def test_an_interrupt_that_a_finaliser_drops_is_raised_again(tmp_path):
    job = """
    class Dropping:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)
    Dropping()
    for _ in range(3000):
        time.sleep(0.01)
    os._exit(0)
    """
    assert run(job, tmp_path) == (130, "Interrupted.\n")


def test_a_note_is_shown_and_neither_another_error_nor_a_second_signal_hides_it(tmp_path):
    job = """
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt as stop:
        signal.raise_signal(signal.SIGINT)
        stop.add_note("Run it again to resume.")
        raise ImportError("initialization failed") from stop
    """
    assert run(job, tmp_path) == (130, "Interrupted. Run it again to resume.\n")
