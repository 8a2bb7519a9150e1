"""A refusal names options that exist, and that mend the file's reading when they are given."""

import dataclasses
import re
from pathlib import Path

import pytest

import bayes_es.readers
from bayes_es import DataError
from bayes_es.option_names import command_line
from bayes_es.readers.options import Options
from tests.readers.helpers import daily, stamps, workbook

METER = daily("kWh", [2, 1])
HOURS = stamps("2024-01-01", 1)
MONTHS = ["2024-01-01,2024-01-31", "2024-02-01,2024-02-29"]
TWO = [f"2024-01-0{day},{name},{n}" for n, name in enumerate("AB", 1) for day in (1, 2)]
SHEETS = {n: [["date", "kWh", "temperature"], ["2024-01-01", v, v]] for n, v in ("A1", "B2")}
TABLES = ["date,value", "2024-01-01,1", "", "date,value", "2024-01-01,2"]
DOTTED = [f"2024-01-01,{t.hour * 100},{t.hour % 2}" for t in HOURS]
MIXED = [f"{t}{'Z' * (t.hour % 2)},1" for t in HOURS]

# The file, the option that its refusal names, a value for that, and the first value then read.
OF_THE_METER = [
    (["date,kWh", "01/02/2024,3"], "day_first", True, 3),
    (["date,kWh", "15 Jan,3"], "year", 2024, 3),
    (["date;kWh", "2024-01-01;1.234"], "decimal", ",", 1234),
    (["when,kWh", "45000,3"], "date_column", "when", 3),
    (["date,x,kWh", *DOTTED], "time_column", "x", 12),
    (daily("a,b", ["1,2", "3,4"]), "energy_column", "b", 2),
    (daily("Peak kWh,Night kWh", ["1,2"]), "energy_column", ["Peak kWh", "Night kWh"], 3),
    (daily("Usage (MBtu)", [1]), "energy_unit", "kBtu", 0.293071),
    (daily("usage,unit", ["1,cords"]), "energy_unit", "MWh", 1000),
    (daily("Gas (m3)", [2]), "calorific_value", "11.2", 22.4),
    (daily("Pellets (kg)", [2]), "calorific_value", "17 MJ/kg", 34 / 3.6),
    (daily("energy", [n * n for n in range(1, 16)]), "cumulative", True, 3),
    (["date,meter,kWh", *TWO], "meter_id", "B", 2),
    (["date,Zone,kWh", *TWO], "rows", ["Zone=A", "Zone=B"], 3),
    (["date,value,unit", "2024-01-01,1,kWh", "2024-01-02,1,kW"], "rows", "unit=kW", 24),
    (workbook(**SHEETS), "sheet", "B", 2),
    (TABLES, "table", 2, 2),
    (["Export date,Cost", "2024-01-01,3", "2024-01-02,2"], "header", 0, 3),
    (["time,kWh", *MIXED], "meter_timezone", "UTC", 24),
    (["start,end,kWh,HDD", *(f"{m},5,300" for m in MONTHS)], "degree_day_base", "65F", 5),
    (["entity_id,state,last_changed", *(f"power,1,{t}" for t in HOURS)], "energy_unit", "kW", 24),
    (
        ["date,kWh", *(f"24-03-{day},{day % 4}" for day in range(10, 20))],
        "date_format",
        "%y-%m-%d",
        2,
    ),
    (["date,kWh", "2024-W13-6,3"], "date_format", "%G-W%V-%u", 3),
    (["a,b,c,kWh", "30,3,2024,3"], "date_column", ["c", "b", "a"], 3),
    ([*METER, "1900-01-01,1"], "date_range", "2024", 2),
    (
        ["start,end,kWh", "2023-01-01,2023-03-31,9", "2023-02-01,2023-04-30,7"],
        "date_range",
        "2023-01",
        9,
    ),
    (daily("Usage (kWh x 10)", [3]), "energy_unit", "10 kWh", 30),
    (daily("kWh (thousands)", [3]), "energy_unit", "1000 kWh", 3000),
    (daily("Usage (kWh*10)", [3]), "energy_unit", "0.1 kWh", 0.3),
    (daily("Usage (10^4 kWh)", [3]), "energy_unit", "10000 kWh", 30_000),
    (daily("Usage (1000 kW)", [3]), "energy_unit", "MW", 72_000),
    (daily("usage,unit", ["3,kWh x 1000"]), "energy_unit", "1000 kWh", 3000),
    (daily("Usage (Mlb)", [3]), "energy_unit", "MWh", 3000),
    (["start,end,kW", "2024-01-01,2024-01-10,2"], "energy_unit", "kW", 480),
]
OF_THE_WEATHER = [
    (["when,temperature", "45292,3"], "weather_date_column", "when", 3),
    (["date,x,temperature", *DOTTED], "weather_time_column", "x", 0.5),
    (["date,station,temperature", *TWO], "station", "B", 2),
    (["date,site,temperature", *TWO], "station", "B", 2),
    (["date,Mast,temperature", *TWO], "weather_rows", "Mast=B", 2),
    (workbook(**SHEETS), "weather_sheet", "B", 2),
    (TABLES, "weather_table", 2, 2),
    (["time,temperature", *MIXED], "weather_timezone", "UTC", 1),
    (daily("a,b", ["1,2", "3,4"]), "temperature_column", "b", 2),
    (daily("temperature", [150, 160]), "temperature_unit", "0.1C", 15),
    (["date,temperature", "2024-W01-1,3"], "weather_date_format", "%G-W%V-%u", 3),
    (daily("tmin,tmax", ["10,90", "20,100"]), "temperature_unit", "0.1C", 5),
]


def assert_advises(option, attempt):
    with pytest.raises(DataError, match=rf"`{option}`|\b{option}="):
        attempt()
    with command_line(), pytest.raises(DataError, match=rf"--{option.replace('_', '-')}\b"):
        attempt()


@pytest.mark.parametrize(("file", "option", "value", "first"), OF_THE_METER, ids=lambda _: "")
def test_advice_on_a_meter(read, file, option, value, first):
    assert_advises(option, lambda: read(file))
    meter = read(file, **{option: value})
    table = meter.days if meter.bills is None else meter.bills
    assert table["energy"].iloc[0] == pytest.approx(first)


@pytest.mark.parametrize(("file", "option", "value", "first"), OF_THE_WEATHER, ids=lambda _: "")
def test_advice_on_the_weather(read, file, option, value, first):
    assert_advises(option, lambda: read(METER, file))
    assert read(METER, file, **{option: value}).days["temperature"].iloc[0] == pytest.approx(first)


def test_advice_on_the_encoding(read):
    data = "\n".join(daily("Расход,Цена", ["3,9", "2,8"])).encode("cp1251")
    assert_advises("encoding", lambda: read(data, energy_column="Расход"))
    assert read(data, energy_column="Расход", encoding="cp1251").days["energy"].tolist() == [3, 2]
    assert_advises("encoding", lambda: read(data, encoding="klingon"))


def test_advice_on_deliveries(read):
    lines = ["date,Oil (litres)", "2024-01-10,900", "2024-03-02,500"]
    assert_advises("deliveries", lambda: read(lines, calorific_value=10))
    assert read(lines, calorific_value=10, deliveries=True).bills["energy"].tolist() == [5000]


def test_degree_days_are_never_passed_as_temperatures(read):
    billed = ["start,end,kWh", *(f"{month},5" for month in MONTHS)]
    weather = ["month,HDD 15", "2024-01,30", "2024-02,20"]
    with pytest.raises(DataError, match="Leave out `temperature_column`"):
        read(billed, weather, temperature_column="HDD 15")
    assert read(billed, weather).periods["hdd_15"].tolist() == [30, 20]


def test_every_option_in_a_message_exists():
    paths = Path(bayes_es.readers.__file__).parent.rglob("*.py")
    sources = "".join(path.read_text("utf-8") for path in paths if path.parent.name != "long")
    named = set(re.findall(r"""option\(['"](\w+)['"]\)""", sources))
    assert len(named) > 10
    assert named <= {field.name for field in dataclasses.fields(Options)}
