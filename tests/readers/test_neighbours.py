"""Columns and rows that stand beside the wanted ones, and must not be taken for them."""

import pandas as pd
import pytest

from bayes_es import DataError
from tests.readers.helpers import bills, daily, energy, noted


def test_a_later_time_in_a_daily_row_is_not_its_end(read):
    cells = [f"{40 + day},2024-01-0{day} 17:{day}0" for day in range(1, 6)]
    assert energy(read(daily("Usage (kWh),Peak Time", cells))) == [41, 42, 43, 44, 45]


def test_a_customers_number_is_not_the_energy(read):
    lines = daily("Customer number,Pobor[kWh/kvar]", [f"80412377,{x}" for x in (3.5, 4.1, 2.2)])
    with pytest.raises(DataError, match="`energy_column`"):
        read(lines)
    chosen = {"energy_column": "Pobor[kWh/kvar]", "energy_unit": "kWh"}
    assert energy(read(lines, **chosen)) == [3.5, 4.1, 2.2]


def test_outflow_is_not_use(read):
    assert energy(read(daily("Inflow (kWh),Outflow (kWh)", ["7,2", "8,1"]))) == [7, 8]


def test_a_mornings_temperature_is_not_the_days_mean(read):
    header = "Minimum temperature (°C),Maximum temperature (°C),9am Temperature (°C)"
    assert list(read(daily(header, ["8,22,11", "6,18,9"])).days["temperature"]) == [15, 12]


def test_extremes_in_rows_give_their_middle(read):
    rows = [
        f"X1,2024010{day},{element},{value + 10 * day}"
        for day in (1, 2, 3)
        for element, value in (("TMAX", 80), ("TMIN", 20), ("PRCP", 0))
    ]
    meter = read(["ID,DATE,ELEMENT,DATA_VALUE", *rows], temperature_unit="0.1C")
    assert list(meter.days["temperature"]) == pytest.approx([6, 7, 8])


def test_the_reading_that_opens_a_list_has_no_days(read):
    lines = ["Date,Usage (kWh),Days", "2023-01-15,,", "2023-02-15,900,31", "2023-03-15,700,28"]
    assert [used for _, _, used in bills(read(lines))] == [900, 700]


def test_rows_on_the_first_of_the_month_name_the_other_reading(read):
    lines = ["Date,Usage (kWh)", *(f"2023-{m:02}-01,{100 * m}" for m in range(1, 7))]
    assert noted(read(lines), "stamp=")
    last = read(lines, stamp="end").bills.iloc[-1]
    assert (last["end"], last["energy"]) == (pd.Timestamp("2023-06-01"), 600)
