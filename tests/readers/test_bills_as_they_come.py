"""Weather by period, estimates, readings of mixed lengths, and deliveries."""

import numpy as np
import pandas as pd
import pytest

import bayes_es as bes
from bayes_es.readers import kwh_in, read_weather
from tests.readers.helpers import bills, daily, energy, noted

MONTHS = ["2024-01-01,2024-01-31", "2024-02-01,2024-02-29", "2024-03-01,2024-03-31"]
DAYS = pd.date_range("2023", "2024-12-31", name="date", unit="us")
USE = pd.Series(np.random.default_rng(0).uniform(10, 30, len(DAYS)), DAYS, name="kWh")


def billed(header, cells):
    return [f"start,end,{header}", *map(",".join, zip(MONTHS, cells, strict=True))]


def by_month(use):
    sums = use.resample("MS").sum()
    ends = sums.index + pd.offsets.MonthEnd()
    return pd.DataFrame({"start": sums.index, "end": ends, "kWh": sums.to_numpy()})


def assert_true_to_the_days(meter, first, last):
    """Each bill holds the use of its days, and together they cover every day."""
    table = meter.bills
    true = [USE[start:end].sum() for start, end in zip(table["start"], table["end"], strict=True)]
    assert table["energy"].tolist() == pytest.approx(true)
    assert table["energy"].sum() == pytest.approx(USE[first:last].sum())


def test_weather_and_regressors_in_the_bills_own_rows(read):
    lines = billed(
        "kWh,Mean temp (°F),Sun (kWh/m2),Made", ["5,32,74.4,7", "4,41,69.6,8", "3,50,,9"]
    )
    meter = read(lines, extra_columns=["made"], irradiation_column="Sun")
    assert meter.bills["temperature"].tolist() == pytest.approx([0, 5, 10])
    assert meter.bills["irradiation"][:2].tolist() == pytest.approx([100, 100])
    assert meter.bills["made"].tolist() == [7, 8, 9]
    assert meter.periods is None


def test_a_registers_row_states_the_weather_up_to_its_reading(read):
    meter = read(["date,index kWh,temperature", "2024-01-15,10,9", "2024-02-15,30,4"])
    assert meter.bills[["energy", "temperature"]].to_numpy().tolist() == [[20, 4]]


@pytest.mark.parametrize(
    ("above", "name", "options", "column", "value"),
    [
        ([], "temperature", {}, "temperature", 18),
        ([], "HDD 15.5", {}, "hdd_15.5", 18),
        ([], "hdd_15.5", {}, "hdd_15.5", 18),
        ([], "HDD65", {}, "hdd_18.33", 10),
        ([], "Cooling degree days (base 50°F)", {}, "cdd_10", 10),
        ([], "DJU", {"degree_day_base": "18C"}, "hdd_18", 18),
        (["Description:,Degree days for a base temperature of 59F"], "HDD", {}, "hdd_15", 10),
        (["Description:,Celsius-based cooling degree days"], "21.5", {}, "cdd_21.5", 18),
    ],
)
def test_monthly_weather_beside_the_bills(read, write, above, name, options, column, value):
    lines = [*above, f"Month starting,{name},% Estimated", "2024-01-01,18,0", "2024-02-01,18,1"]
    periods = read(billed("kWh", "543"), lines, **options).periods
    assert list(periods) == ["start", "end", column]
    assert periods["end"].dt.day.tolist() == [31, 29]
    assert periods[column].tolist() == pytest.approx([value, value])
    pd.testing.assert_frame_equal(read_weather(write(lines), **options), periods)


def test_degree_days_need_their_base_unless_there_are_temperatures(read, write):
    lines = billed("kWh,HDD", ["5,300", "4,200", "3,100"])
    with pytest.raises(bes.DataError, match="`degree_day_base`"):
        read(lines)
    assert read(lines, degree_day_base=15).bills["hdd_15"].tolist() == [300, 200, 100]
    assert read(lines, daily("temperature", [4] * 91)).bills.shape == (3, 3)
    assert bes.read_bills(write(lines)).shape == (3, 3)


def test_daily_weather_is_read_by_day(write):
    assert read_weather(write(daily("Temp (°F),HDD 65", ["41,24"]))).to_numpy().tolist() == [[5]]


def test_monthly_weather_stays_out_of_the_daily_table(read, write):
    meter, weather = daily("energy", [2, 1]), ["month,temperature", "2024-01,4", "2024-02,5"]
    assert read(meter, weather).periods["temperature"].tolist() == [4, 5]
    with pytest.raises(bes.DataError, match="read_weather"):
        bes.read_daily(write(meter), write(weather, "weather.csv"))


def test_more_than_a_year_of_estimates_is_not_made_one_bill(read):
    meter = read(by_month(USE).assign(estimated=[False, *[True] * 13, *[False] * 10]))
    assert meter.bills["estimated"].tolist() == [False, *[True] * 14, *[False] * 9]


@pytest.mark.parametrize("form", ["{0.year} Q{0.quarter}", "Q{0.quarter}/{0.year}", "{0:%Y%m}"])
def test_calendar_quarters(read, form):
    sums = USE.resample("QS").sum()
    meter = read(["Quarter,kWh", *(f"{form.format(day)},{kwh}" for day, kwh in sums.items())])
    assert_true_to_the_days(meter, "2023", "2024")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("kWh,Estimation", ["50,Yes", "10,No", "30,Yes"]),
        ("kWh,estimated", ["50,1", "10,0", "30,1"]),
        ("kWh,Actual?", ["50,no", "10,yes", "30,no"]),
        ("kWh,Read type", ["50,Estimated", "10,Not estimated", "30,Estimated"]),
        ("kWh,Basis", ["50,E", "10,A", "30,E"]),
        ("kWh,Lettura", ["50,Stimata", "10,Effettiva", "30,Stimata"]),
        ("kWh,Art", ["50,geschätzt", "10,abgelesen", "30,Schätzung"]),
        ("kWh,NOTES", ["50,* This data was estimated", "10,", "30,* This data was estimated"]),
        ("kWh", ["50*", "10", "30 *"]),
        ("kWh", ["50E", "10 A", "30 (est.)"]),
    ],
)
def test_estimates_are_merged_with_the_bill_that_corrects_them(read, header, cells):
    meter = read(billed(header, cells))
    assert bills(meter) == [("2024-01-01", "2024-02-29", 60), ("2024-03-01", "2024-03-31", 30)]
    assert meter.bills["estimated"].tolist() == [False, True]


def test_merged_bills_keep_their_weather_and_production(read):
    lines = billed("kWh,temperature,HDD 15,made", ["5*,0,465,7", "4,6,261,8", "3,9,186,9"])
    first = read(lines, extra_columns="made").bills.iloc[0].drop(["start", "end"]).to_dict()
    assert first == pytest.approx({"energy": 9, "temperature": 2.9, "hdd_15": 726, "made": 15})


def test_a_correction_goes_with_the_estimate_that_is_left_out(read):
    meter = read(["Read date,kWh", "2024-01-15,90*", "2024-02-15,10", "2024-03-15,40"])
    assert bills(meter) == [("2024-02-16", "2024-03-15", 40)]


def test_a_registers_estimate_may_overshoot(read):
    cells = ["100,A", "400,E", "450,E", "300,A", "380,E"]
    meter = read(["date,reading kWh,type", *(f"2024-0{n}-01,{c}" for n, c in enumerate(cells, 1))])
    assert bills(meter) == [("2024-01-01", "2024-03-31", 200), ("2024-04-01", "2024-04-30", 80)]
    assert meter.bills["estimated"].tolist() == [False, True]


@pytest.mark.parametrize(
    "dates",
    [DAYS[::7].union(DAYS[365:]), DAYS[DAYS.day_of_week < 5], DAYS[:40].union(DAYS[::10])],
    ids=["weekly then daily", "weekdays", "daily then every ten days"],
)
def test_a_register_read_at_mixed_intervals_loses_nothing(read, dates):
    register = USE.cumsum().shift(fill_value=0)[dates].rename("Meter reading (kWh)").to_frame()
    meter = read(register)
    assert len(meter.bills) == len(dates) - 1
    assert_true_to_the_days(meter, dates[0], dates[-1] - pd.Timedelta(days=1))


def test_read_daily_keeps_to_the_days_of_such_a_register():
    register = USE.cumsum()[DAYS.day_of_week < 5].rename("index kWh").to_frame()
    assert set(bes.read_daily(register).dropna().index.day_of_week) == {0, 1, 2, 3}


def test_a_few_gaps_leave_a_daily_file_daily(read):
    assert read(USE.cumsum().drop(DAYS[5::50]).rename("index kWh").to_frame()).bills is None
    assert read(USE[DAYS[::7].union(DAYS[365:])].to_frame()).bills is None  # lone days


@pytest.mark.parametrize("step", ["D", "h"])
@pytest.mark.parametrize("form", ["two files", "overlapping files", "one date", "two dates"])
def test_bills_and_then_a_smart_meter(read, form, step):
    smart = USE["2024":"2024-02"]
    if form == "overlapping files":
        smart = USE["2023-09-20":"2024-02"]
    if step == "h":
        hours = pd.date_range(smart.index[0], periods=24 * len(smart), freq="h", name="date")
        smart = pd.Series(smart.to_numpy().repeat(24) / 24, hours, name="kWh")
    before = by_month(USE["2023"])
    source = [smart.to_frame(), before]
    if form == "one date":
        source = pd.concat([before.set_index("start")["kWh"], smart]).rename_axis("date").to_frame()
    elif form == "two dates":
        ends = smart.index + pd.Timedelta(hours=int(step == "h"))
        rows = pd.DataFrame({"start": smart.index, "end": ends, "kWh": smart.to_numpy()})
        source = pd.concat([before, rows], ignore_index=True)
    assert_true_to_the_days(read(source), "2023", "2024-02")


@pytest.mark.parametrize("fill", ["bfill", "ffill"])
def test_weekdays_whose_monday_or_friday_holds_the_weekend(read, fill):
    use = USE["2023-01-03":"2024-12-26"]
    weekday = getattr(use.index.to_series().where(use.index.day_of_week < 5), fill)()
    assert_true_to_the_days(read(use.groupby(weekday).sum().to_frame()), *use.index[[0, -1]])
    assert read(use[use.index.day_of_week < 5].to_frame()).bills is None


@pytest.mark.parametrize("column", [USE.resample("W").sum(), USE.cumsum()[6::7].rename("Index")])
def test_a_daily_diary_with_the_meter_once_a_week(read, column):
    meter = read(column.reindex(DAYS).to_frame().assign(temperature=5.0))
    assert set((meter.bills["end"] - meter.bills["start"]).dt.days) == {6}
    assert meter.days["temperature"].count() == len(DAYS)


def test_bills_and_then_days_each_with_their_temperature(read):
    before, after = by_month(USE["2023"]), USE["2024"].to_frame()
    meter = read([before.assign(temperature=5.0), after.assign(temperature=6.0)])
    assert meter.bills["temperature"].tolist() == [5] * 12 + [6] * 366


def test_weekly_totals_up_to_their_dates_and_then_days(read):
    weeks = USE["2023"].resample("W").sum()
    meter = read(pd.concat([weeks, USE["2024"]]).to_frame())
    assert_true_to_the_days(meter, "2023-01-02", "2024")


def test_a_smart_meter_within_its_own_bills_is_not_added_to_them(read):
    meter = read([by_month(USE), USE["2023-06":"2024-08"].to_frame()])
    assert_true_to_the_days(meter, "2023", "2024")


def test_successive_daily_exports_are_one_meter_but_two_fuels_are_not(read):
    first, second = USE[:"2024-01-10"].to_frame(), USE["2024":].to_frame()
    assert energy(read([second, first])) == USE.round(6).tolist()
    fuels = [USE["2023"].to_frame("Gas kWh"), USE["2024"].to_frame("Electricity kWh")]
    with pytest.raises(bes.DataError, match="cannot be summed"):
        read(fuels)


@pytest.mark.parametrize(
    ("unit", "value", "name", "kwh"),
    [
        ("litres", 10.35, "litre", 10.35),
        ("L", "36 MJ/l", "litre", 10),
        ("gallons", "138,500 Btu/gal", "gallon", 40.590),
        ("gal", 26.8, "gallon", 26.8),
        ("UK gallons", 10, "UK gallon", 45.461),
        ("kg", 4.8, "kg", 4.8),
        ("tonnes", "4.8", "tonne", 4800),
    ],
)
def test_deliveries(read, unit, value, name, kwh):
    cells = ["01-10,900", "02-01,3", "02-20,1", "02-20,1", "04-01,0", "10-05,4"]
    lines = [f"date,Delivered ({unit})", *(f"2024-{cell}" for cell in cells)]
    meter = read(lines, deliveries=True, calorific_value=value)
    assert [bill[:2] for bill in bills(meter)] == [
        ("2024-01-11", "2024-02-01"),
        ("2024-02-02", "2024-02-20"),
        ("2024-02-21", "2024-10-05"),
    ]
    assert (meter.bills["energy"] / kwh).tolist() == pytest.approx([3, 2, 4], rel=1e-4)
    assert meter.energy_unit == (name, pytest.approx(kwh, rel=1e-4))
    assert noted(meter, "only starts the count")


def test_the_unit_that_the_energy_is_sold_in(read):
    assert read(daily("therms", [2, 1])).energy_unit == ("therm", 29.3071)
    assert read(daily("power (W)", [2, 1])).energy_unit == ("kWh", 1)
    assert (kwh_in("GJ"), kwh_in("m3", 11.2)) == pytest.approx((277.7778, 11.2))
