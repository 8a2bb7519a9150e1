"""A file that states its energy twice is read in the way that agrees with itself."""

import numpy as np
import pandas as pd
import pytest

from bayes_es import DataError
from tests.readers.helpers import bills, daily, energy, noted, stamps

HOURS = stamps("2024-01-01", 3)
USE = np.random.default_rng(0).integers(1, 90, len(HOURS)) / 100
BY_DAY = USE.reshape(3, 24).sum(axis=1).round(6).tolist()
DAYS = [31, 18, 44, 27, 39, 22, 35, 29]


def with_register(use, side):
    """Hourly use beside a register that is read at each stamp."""
    register = 5000 + np.append(0, use.cumsum())
    shown = np.append(np.nan, use) if side == "end" else np.append(use, np.nan)
    times = pd.date_range(HOURS[0], periods=len(register), freq="h")
    return pd.DataFrame({"time": times, "Counter (kWh)": register, "Usage (kWh)": shown})


def whole_days(meter):
    return [value for value in energy(meter) if value is not None]


@pytest.mark.parametrize("side", ["start", "end"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_register_shows_which_end_the_stamps_mark(read, side, order):
    assert whole_days(read(with_register(USE, side)[::order])) == BY_DAY


@pytest.mark.parametrize("written", [np.nan, 0])
def test_a_register_restores_empty_and_falsely_zero_cells(read, written):
    use = USE.copy()
    use[30:38] = 0
    table = with_register(use, "end")
    table.loc[31:38, "Usage (kWh)"] = np.nan
    table.loc[[50, 51, 52], "Usage (kWh)"] = written
    meter = read(table)
    assert whole_days(meter) == pytest.approx(use.reshape(3, 24).sum(axis=1))
    assert noted(meter, "Taken from the rise of 'Counter (kWh)'")


def test_a_register_that_stalls_and_catches_up_proves_no_zeros(read):
    table = with_register(USE, "end")
    table.loc[31:38, ["Counter (kWh)", "Usage (kWh)"]] = table.loc[30, "Counter (kWh)"], np.nan
    meter = read(table)
    assert whole_days(meter) == [BY_DAY[0], BY_DAY[2]]
    assert noted(meter, "is not the rise of")


@pytest.mark.parametrize("readings", ["Previous reading,Current reading", "Index A,Index B"])
def test_the_readings_at_both_ends_of_a_bill_leave_its_dates_alone(read, readings):
    rows = [
        f"2024-0{n + 1}-15,{900 + sum(DAYS[:n])},{900 + sum(DAYS[: n + 1])},{use}"
        for n, use in enumerate(DAYS)
    ]
    meter = read([f"Read date,{readings},Usage (kWh)", *rows])
    assert bills(meter)[0] == ("2024-01-16", "2024-02-15", DAYS[1])


def test_stamps_named_as_starts_stay_so_beside_a_closing_register(read):
    table = pd.DataFrame({"Start": HOURS, "Counter": 50 + USE.cumsum(), "Usage (kWh)": USE})
    assert energy(read(table)) == BY_DAY


def test_a_column_that_counts_the_rows_is_no_register(read):
    cells = [f"{row},{9000 + sum(DAYS[:row])}" for row in range(8)]
    assert energy(read(daily("n,kWh", cells))) == DAYS[:7]


def test_use_with_no_unit_has_that_of_its_register(read):
    cells = [f"{700 + sum(DAYS[: row + 1])},{use}" for row, use in enumerate(DAYS)]
    lines = daily("Index (m3),Usage", cells)
    with pytest.raises(DataError, match="calorific_value"):
        read(lines)
    assert energy(read(lines, calorific_value=10)) == [10 * use for use in DAYS]


@pytest.mark.parametrize(
    ("status", "cells", "expected"),
    [
        ("valid", [3, "", 2], [3, 0, 2]),
        ("valid", [3, "", 0], [3, None, 0]),
        ("No usage", [3, "", 0], [3, 0, 0]),
        ("valid", [3, "n/a", 2], [3, None, 2]),
        ("", [3, "", 2], [3, None, 2]),
    ],
)
def test_an_empty_cell_is_zero_only_if_its_status_shows_that(read, status, cells, expected):
    assert energy(read(daily("kWh,status", [f"{cell},{status}" for cell in cells]))) == expected


def test_two_units_of_one_energy_need_no_choice(read):
    cells = [f"{use / 1000},{use}" for use in DAYS]
    assert energy(read(daily("Energy (MWh),Energy (kWh)", cells))) == DAYS
    other = [f"{a / 1000},{b}" for a, b in zip(DAYS, DAYS[::-1], strict=True)]
    with pytest.raises(DataError, match="energy_column"):
        read(daily("Energy (MWh),Energy (kWh)", other))


def test_a_second_unit_settles_a_point_that_marks_thousands(read):
    cells = [f"{use * 110 / 1000:.3f},{use * 10}" for use in DAYS]
    assert energy(read(daily("Gas (kWh),Gas (m3)", cells))) == [110 * use for use in DAYS]


def test_units_that_contradict_each_other_are_refused(read):
    lines = daily("Gas (kWh),Gas (m3)", [f"{use * 11_000},{use}" for use in DAYS])
    with pytest.raises(DataError, match=r"thousandfold.*`energy_unit`"):
        read(lines)
    assert energy(read(lines, energy_unit="Wh")) == [11 * use for use in DAYS]


@pytest.mark.parametrize("place", ["first", "last"])
@pytest.mark.parametrize("ends", [False, True])
def test_an_unlabelled_total_is_left_out(read, place, ends):
    days = pd.date_range("2024-01-01", periods=8)
    rows = pd.DataFrame({"start": days, "end": days, "kWh": DAYS})
    total = pd.DataFrame({"start": days[:1], "end": days[-1:], "kWh": sum(DAYS)})
    table = pd.concat([total, rows] if place == "first" else [rows, total], ignore_index=True)
    meter = read(table if ends else table.drop(columns="end"))
    assert energy(meter) == DAYS
    assert noted(meter, "total of other rows")


def test_daily_totals_among_hours_are_left_out_and_a_wrong_one_is_named(read):
    hours = pd.DataFrame({"from": HOURS, "to": HOURS.shift(1), "kWh": USE})
    days = HOURS[::24]
    totals = pd.DataFrame({"from": days, "to": days.shift(1), "kWh": BY_DAY})
    assert energy(read(pd.concat([hours, totals], ignore_index=True))) == BY_DAY
    totals.loc[1, "kWh"] = 99
    meter = read(pd.concat([hours, totals], ignore_index=True))
    assert energy(meter) == BY_DAY
    assert noted(meter, "Row 74 holds 99, but the shorter rows")


def test_subtotals_that_repeat_a_date_are_left_out(read):
    header, *rows = daily("kWh", DAYS * 2)
    lines = [header, *rows[:8], f"2024-01-08,{sum(DAYS)}", *rows[8:], f"2024-01-16,{sum(DAYS)}"]
    assert energy(read(lines)) == DAYS * 2


def test_a_total_row_is_checked_against_the_rows(read):
    assert not noted(read([*daily("kWh", DAYS), f"Total,{sum(DAYS)}"]), "add up to")
    assert noted(
        read([*daily("kWh", DAYS), "Total,300"]), "given as 300, but its rows add up to 245"
    )


def test_a_total_row_tells_use_from_a_register(read):
    rising = [500, 503, 509, 511, 518, 520]
    assert energy(read([*daily("kWh", rising), f"Total,{sum(rising)}"])) == rising
    assert energy(read([*daily("kWh", [0, 3, 9, 11]), "Total,11"])) == [3, 6, 2]
    assert energy(read([*daily("Index", rising), f"Total,{sum(rising)}"])) == [3, 6, 2, 7, 2]


def test_a_total_row_settles_the_decimal_mark(read):
    assert energy(read([*daily("kWh", ["1.250", "980", "1.100"]), "Total,3330"])) == [
        1250,
        980,
        1100,
    ]


@pytest.mark.parametrize("name", ["Days", "Days In Bill", "Dauer"])
@pytest.mark.parametrize("side", ["read", "start"])
def test_a_count_of_days_shows_what_the_dates_mean(read, name, side):
    """No date shows whether the day or the month is first, and none is named a start or an end."""
    edges = pd.to_datetime(["2023-01-05", "2023-02-07", "2023-03-06", "2023-04-09", "2023-05-08"])
    lengths = np.diff(edges).astype("m8[D]").astype(int)
    shown = edges[:-1] if side == "start" else edges[1:] - pd.Timedelta(days=1)
    rows = [f"{day:%d/%m/%Y},{n},{9 * (n % 5) + 1}" for day, n in zip(shown, lengths, strict=True)]
    assert read([f"Date,{name},kWh", *rows]).bills["start"].tolist() == edges[:-1].tolist()


def test_a_count_of_days_shows_that_the_end_is_not_included(read):
    lines = ["From,To,Days,kWh", "2024-01-15,2024-02-14,30,5", "2024-03-15,2024-04-13,29,4"]
    assert bills(read(lines)) == [("2024-01-15", "2024-02-13", 5), ("2024-03-15", "2024-04-12", 4)]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([31243, 31298, 31323], [55, 25]),
        ([810, 835, 851, 880, 902], [25, 16, 29, 22]),
        ([30, 41, 55, 62, 80], [30, 41, 55, 62, 80]),
        ([500, 503, 498, 505, 511], [500, 503, 498, 505, 511]),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_few_values_that_rise_by_a_small_part_are_a_register(read, values, expected, order):
    header, *rows = daily("kWh", values)
    assert energy(read([header, *rows[::order]])) == expected


def test_registers_that_take_turns_are_not_one(read):
    readings = {"A": 9000 + np.cumsum(DAYS), "B": 400 + np.cumsum(DAYS)}
    rows = [
        f"2024-01-0{day + 1} 0{hour}:00,{name},{readings[name][day]}"
        for day in range(8)
        for hour, name in ((7, "A"), (8, "B"))
    ]
    with pytest.raises(DataError, match="'Dial' is 'A', 'B'"):
        read(["when,Dial,kWh", *rows])
    assert energy(read(["when,Dial,kWh", *rows], rows="Dial=B")) == DAYS[1:]
    both = read(["when,Dial,kWh", *rows], rows={"Dial": ["A", "B"]})
    assert energy(both) == [2 * use for use in DAYS[1:]]


def test_registers_that_take_turns_with_no_label_are_refused(read):
    values = np.cumsum(DAYS * 2) + 9000 * (np.arange(16) % 2)
    with pytest.raises(DataError, match=r"two running totals.*cumulative=False"):
        read(daily("kWh", values))
    assert energy(read(daily("kWh", values), cumulative=False)) == values.tolist()


def test_a_multiplier_beside_a_register_is_pointed_out(read):
    lines = daily("Index,Multiplier", ["100,40", "103,40", "105,40"])
    assert noted(read(lines), "energy_unit='40 kWh'")
    assert energy(read(lines, energy_unit="40 kWh")) == [120, 80]
