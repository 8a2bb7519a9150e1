"""Standard output and error that are narrow, full, closed, or a terminal."""

import errno
import io
import json
import os
import pkgutil
import re
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_es as bes
from bayes_es.cli import commands
from bayes_es.cli.streams import GuardedStream, encodable
from bayes_es.errors import warn
from bayes_es.workers import with_progress

COMMANDS = [found.name.replace("_", "-") for found in pkgutil.iter_modules(commands.__path__)]
NAME = "a\x1b[31m\x1b]0;title\x07\x9b2J\rb\u202e"
SPELLED = r"a\u001b[31m\u001b]0;title\u0007\u009b2J\u000db\u202e"


@pytest.fixture
def instead(monkeypatch):
    """Have the command line run this function."""
    return lambda job: monkeypatch.setattr(
        "bayes_es.cli.application", lambda: lambda *_, **__: job()
    )


@pytest.fixture
def printed(cli, monkeypatch):
    """Return a command's output, as a stream of this encoding takes it."""

    def run(encoding, *arguments):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding))
            assert cli(*arguments).status == 0
        return stream.buffer.getvalue().decode(encoding)

    return run


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "ρ 3 ± 1 °C, CO₂, R², Δ, −2 €, été, 温"),
        ("cp1252", r"rho 3 ± 1 °C, CO2, R², Delta, -2 €, été, \u6e29"),
        ("ascii", r"rho 3 +/- 1 degC, CO2, R2, Delta, -2 EUR, ete, \u6e29"),
    ],
)
def test_only_what_the_encoding_lacks_gets_a_stand_in(encoding, expected):
    assert encodable("ρ 3 ± 1 °C, CO₂, R², Δ, −2 €, été, 温", encoding) == expected


def test_columns_stay_in_line():
    table = "   ±     ρ   R²\n0.10  0.53 0.90\nρ ρ"
    assert encodable(table, "ascii") == " +/-   rho   R2\n0.10  0.53 0.90\nrho rho"


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text(st.characters() | st.sampled_from('“”＂＼"\\ρ \x9b\udce9')))
def test_json_stays_valid(text):
    stream = io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True)
    print(json.dumps({"name": text, "n": 1}, ensure_ascii=False), file=GuardedStream(stream))
    assert list(json.loads(stream.buffer.getvalue())) == ["name", "n"]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_reads_well_in_ascii(printed, command):
    text = printed("ascii", command, "--help")
    assert "Usage:" in text
    assert "\\u" not in text


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_an_answer_keeps_its_numbers(printed, days, tmp_path, encoding):
    days.to_csv(meter := tmp_path / "meter.csv")
    command = ("savings", meter, "--baseline", 2017, "--reporting", 2018, "--co2", 0.2)
    narrow, wide = printed(encoding, *command), printed("utf-8", *command)
    assert "CO2" in narrow
    assert "\\u" not in narrow
    numbers = re.compile(r"\b[0-9][0-9,.]*")
    assert numbers.findall(narrow) == numbers.findall(wide)


def test_the_backtest_s_table_stays_in_line(printed, days, tmp_path):
    days.assign(meter_id="a").to_csv(table := tmp_path / "table.csv")
    head, row, *_ = printed("ascii", "backtest", table, "--algorithms", "lr-ols").splitlines()
    end = head.index(" rho ") + len(" rho")
    assert re.search(r" -?0\.\d\d $", row[: end + 1])


def test_no_text_reaches_the_terminal_as_an_escape_code(cli, instead):
    def job():
        print(NAME, "\tρ\r\n", end="")
        print(NAME, file=sys.stderr)
        raise OSError(NAME)

    instead(job)
    assert cli() == (2, f"{SPELLED} \tρ\r\n", f"{SPELLED}\nError: {SPELLED}\n")


def test_a_bar_is_drawn_with_escape_codes_and_a_name_beside_it_is_not(cli, instead, monkeypatch):
    def job():
        for _ in with_progress([1], "Meters", 1):
            warnings.warn(NAME, stacklevel=1)

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("FORCE_COLOR", "1")
    instead(job)
    err = cli().err
    assert f"Warning: {SPELLED}" in err
    assert err.endswith("\x1b[?25h")  # the cursor is shown again


def test_a_bar_ends_before_the_error_is_told(cli, instead):
    def job():
        items = with_progress([1, 2], "Meters", 2)
        next(items)
        error = bes.DataError("Full.")  # which this frame keeps in a cycle
        raise error

    instead(job)
    assert re.fullmatch("Meters .* 1/2 .*\nError: Full.\n", cli().err)


def test_a_warning_is_shown_once_in_each_run(cli, instead):
    def job():
        for text in "aba":
            with warnings.catch_warnings():
                warn(text)

    instead(job)
    assert cli().err == cli().err == "Warning: a\nWarning: b\n"


def test_python_s_errors_and_warnings_spell_escape_codes_out():
    assert str(bes.DataError(NAME)) == SPELLED
    with pytest.warns(bes.DataWarning, match=re.escape(SPELLED)):
        warn(NAME)


@pytest.mark.parametrize(
    ("number", "status", "said"),
    [
        (errno.ENOSPC, 2, "Error: Cannot write standard output: .* Free some .*\n"),
        (errno.EPIPE, 1, ""),
    ],
)
def test_files_are_written_though_the_output_fails(
    cli, instead, monkeypatch, tmp_path, number, status, said
):
    class Failing(io.StringIO):
        def write(self, text):
            raise OSError(number, os.strerror(number))

    def job():
        print("one", "two")
        (tmp_path / "report").touch()

    instead(job)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Failing())
        outcome = cli()
    assert outcome.status == status
    assert re.fullmatch(said, outcome.err)
    assert (tmp_path / "report").exists()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs Linux's full device")
@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        ("--version >/dev/full", 2, "Error: Cannot write standard output: no space .*\n"),
        ("--help >&-", 2, "Error: Cannot write standard output: it is closed.*\n"),
        ("--version 2>/dev/full <&-", 0, "bayes-es .*\n"),
        ("absent 2>&-", 2, ""),
        ("absent 2>/dev/full", 2, ""),
    ],
)
def test_a_real_process_with_a_full_or_closed_stream(words, status, said):
    command = ["sh", "-c", f'"$0" -m bayes_es {words}', sys.executable]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == status
    assert re.fullmatch(said, run.stdout + run.stderr)


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (MemoryError(), "not enough memory. Close"),
        (OSError(errno.ENOSPC, "full", "/cache/x"), "Cannot write /cache/x: no space"),
    ],
)
def test_a_library_that_runs_out_of_room_ends_with_one_message(cli, instead, error, said):
    def job():
        raise error

    instead(job)
    status, _, err = cli()
    assert (status, err.count("\n")) == (2, 1)
    assert said in err
