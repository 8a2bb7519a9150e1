"""An option that takes one value, given twice."""

import pytest


@pytest.fixture
def meter(tmp_path):
    (path := tmp_path / "meter.csv").write_text(
        "date,energy,a,b\n" + "".join(f"2020-01-{day},2,3,4\n" for day in range(10, 31))
    )
    return path


def test_the_last_value_counts_and_the_others_are_named(cli, meter):
    units = ("--energy-unit", "GJ", "--energy-unit=Wh", "--energy-unit", "MWh")
    status, out, err = cli("convert", meter, *units)
    assert (status, out.splitlines()[1]) == (0, "2020-01-10,2000")
    assert "Warning: --energy-unit MWh overrides --energy-unit GJ, --energy-unit Wh" in err


def test_opposite_flags_are_named(cli, meter):
    err = cli("convert", meter, "--day-first", "--month-first").err
    assert "--month-first overrides --day-first" in err


def test_a_value_for_each_file_is_refused(cli, meter):
    status, out, err = cli(
        "convert", meter, meter, "--energy-unit", "kWh", "--energy-unit", "therm"
    )
    assert (status, out) == (2, "")
    assert "--energy-unit kWh and --energy-unit therm conflict" in err


def test_a_list_or_the_same_value_again_drops_nothing(cli, meter):
    columns, twice = ("--energy-column", "a", "--energy-column", "b"), ("--energy-unit", "kWh") * 2
    status, out, err = cli("convert", meter, *columns, *twice)
    assert (status, out.splitlines()[1]) == (0, "2020-01-10,7")
    assert "overrides" not in err


@pytest.mark.parametrize("command", ["savings", "portfolio", "backtest", "simulate"])
def test_the_rule_holds_for_every_command(cli, command):
    assert "--seed 2 overrides --seed 1" in cli(command, "--seed", 1, "--seed", 2).err
