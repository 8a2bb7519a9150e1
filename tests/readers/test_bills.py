import pandas as pd
import pytest

import bayes_es as bes
from tests.readers.helpers import bills, daily, noted

TWO = [("2024-01-15", "2024-02-13", 300), ("2024-02-14", "2024-03-14", 200)]


@pytest.mark.parametrize(
    "lines",
    [
        ["start,end,energy", "2024-01-15,2024-02-13,300", "2024-02-14,2024-03-14,200"],
        ["From,To,kWh", "2024-01-15,2024-02-14,300", "2024-02-14,2024-03-15,200"],
        ["Du;Au;Conso kWh", "14/02/2024;14/03/2024;200", "15/01/2024;13/02/2024;300"],
        [
            "start,end,kWh",
            "2024-01-15 00:00,2024-02-13 23:59,300",
            "2024-02-14,2024-03-14 23:59,200",
        ],
        ["Bill date,Start,End,kWh", "2/20/24,1/15/24,2/13/24,300", "3/20/24,2/14/24,3/14/24,200"],
        ["Read date,Days,kWh", "2024-02-13,30,300", "2024-03-14,30,200"],
        ["Start,Days,kWh", "2024-01-15,30,300", "2024-02-14,30,200"],
        ["Read date,kWh", "2024-01-14,999", "2024-02-13,300", "2024-03-14,200"],
        ["Date,Index kWh", "2024-01-15,1000", "2024-02-14,1300", "2024-03-15,1500"],
        ["Period,kWh", "2024-01-15 - 2024-02-13,300", "2024-02-14 - 2024-03-14,200"],
        ["Période;kWh", "du 15/01/2024 au 13/02/2024;300", "du 14/02/2024 au 14/03/2024;200"],
    ],
)
def test_ways_of_dating_bills(read, lines):
    assert bills(read(lines)) == TWO


@pytest.mark.parametrize(
    "months",
    [
        ("2024-01", "2024-02"),
        ("Jan 2024", "Feb 2024"),
        ("2024-01-31", "2024-02-29"),
        ("Jan-24", "Feb-24"),
    ],
)
def test_calendar_months(read, months):
    meter = read(["month,kWh", *(f"{month},5" for month in months)])
    assert bills(meter) == [("2024-01-01", "2024-01-31", 5), ("2024-02-01", "2024-02-29", 5)]


def test_a_year_and_a_month_in_two_columns(read):
    assert bills(read(["Year,Month,kWh", "2024,January,5", "2024,February,4"]))[1] == (
        "2024-02-01",
        "2024-02-29",
        4,
    )


def test_firsts_of_the_month_show_their_order_over_two_years(read):
    months = pd.date_range("2022-01-01", periods=24, freq="MS")
    meter = read(["date,kWh", *(f"{month:%d/%m/%Y},5" for month in months)])
    assert meter.bills["start"].tolist() == months.tolist()


def test_a_lost_bill_does_not_stretch_the_next(read):
    meter = read(["Read date,kWh", *(f"2024-0{month}-15,5" for month in (1, 2, 3, 5, 6))])
    assert [start for start, _, _ in bills(meter)] == ["2024-01-16", "2024-02-16", "2024-05-16"]
    assert noted(meter, "may be missing")


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("2024-02-01,2024-03-14,200", "overlap by 13 days"),
        ("2024-03-14,2024-02-14,200", "Row 3: the end"),
        ("2024-02-14,,200", "Row 3: the end"),
        ("2024-02-14,9999-12-31,200", "9999-12-31"),
    ],
)
def test_impossible_bills_are_refused(read, second, message):
    with pytest.raises(bes.DataError, match=message):
        read(["start,end,energy", "2024-01-15,2024-02-13,300", second])


@pytest.mark.parametrize("days", [2, 4, 10])
def test_a_small_overlap_is_repaired(read, days):
    start = pd.Timestamp("2024-02-14") - pd.Timedelta(days=days)
    meter = read(["start,end,kWh", "2024-01-15,2024-02-13,300", f"{start:%Y-%m-%d},2024-03-14,200"])
    assert bills(meter) == TWO
    assert noted(meter, f"overlap by up to {days} days")


def test_bills_are_summed_with_a_daily_meter_and_keep_the_weather(read):
    billed = pd.DataFrame(TWO, columns=["start", "end", "energy"])
    days = pd.DataFrame({"energy": 1.0}, pd.date_range("2024-01-01", "2024-03-31"))
    meter = read([billed, days], daily("temperature", [5] * 90))
    assert meter.bills["energy"].tolist() == [330, 230]
    assert meter.days.shape == (90, 1)


def test_each_reader_points_to_the_other(write):
    billed = pd.DataFrame(TWO, columns=["start", "end", "energy"])
    assert list(bes.read_bills(billed)) == ["start", "end", "energy"]
    with pytest.raises(bes.DataError, match="read_bills"):
        bes.read_daily(billed)
    with pytest.raises(bes.DataError, match="read_daily"):
        bes.read_bills(write(daily("energy", [2, 1])))
