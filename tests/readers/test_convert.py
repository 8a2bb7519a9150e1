import dataclasses
import subprocess
import sys

from bayes_es.readers.options import Options
from tests.readers.helpers import daily


def test_the_table_goes_to_standard_output_and_the_account_to_standard_error(cli, write):
    path = write(daily("Gas (m3),Temp (°F),status", ["1,41,ok", "0,50,missing", "2,50,ok"]))
    result = cli("convert", path, "--calorific-value", "11.2")
    assert result.status == 0
    assert (
        result.out
        == "date,energy,temperature\n2024-01-01,11.2,5\n2024-01-02,,10\n2024-01-03,22.4,10\n"
    )
    for fact in (
        "'Gas (m3)', in m³",
        "every 1 day, 2024-01-01 to 2024-01-03",
        "absent): 2024-01-02",
    ):
        assert fact in result.err


def test_bills_are_printed_as_bills_and_read_back(cli, write):
    path = write(["Read date,Days,kWh", "02/03/2024,30,300"])
    printed = cli("convert", path, "--month-first").out
    assert printed == "start,end,energy\n2024-01-05,2024-02-03,300\n"
    assert cli("convert", write(printed)).out == printed


def test_an_ambiguous_file_ends_with_one_message(cli, write):
    result = cli("convert", write(["date,energy", "01/02/2024,1"]))
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert "--day-first" in result.err


def test_every_option_of_the_readers_is_on_the_command_line(cli):
    text = cli("convert", "--help").out
    for name in {field.name for field in dataclasses.fields(Options)} - {"extra_columns"}:
        assert f"--{name.replace('_', '-')} " in text


def test_imports_stay_light():
    code = (
        "import sys, bayes_es.cli.commands.convert; assert 'pandas' not in sys.modules; "
        "import bayes_es.readers; assert 'pymc' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
