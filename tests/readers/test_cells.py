"""Dates, numbers and units."""

import pandas as pd
import pytest

from bayes_es import DataError
from tests.readers.helpers import daily, dates, energy, noted, stamps


def dated(cells):
    return ["date;energy", *(f"{cell};1" for cell in cells)]


@pytest.mark.parametrize(
    "cells",
    [
        ("2024-02-12", "2024-02-13"),
        ("2024/2/12", "2024/2/13"),
        ("13/02/2024", "12/02/2024"),
        ("2/12/24", "2/13/24"),
        ("12.02.2024 00:00", "13.02.2024 00:00"),
        ("20240212", "20240213"),
        ("45334", "45335.0"),
        ("1707696000", "1707782400"),
        ("12-Feb-24", "13-FEB-24"),
        ("Monday, February 12th, 2024", "Tue Feb 13 2024"),
        ("lundi 12 février 2024", "mar. 13 févr. 2024"),
        ("Mo, 12. Februar 2024", "Di, 13. Feb. 2024"),
        ("2024-02-12 24:00", "2024-02-13 24:00"),
        ("2024-02-12 23:59:59", "2024-02-13 23:59:59"),
        ("2024-02-12T06:00:00+01:00", "2024-02-13T06:00:00+01:00"),
        ("2024-02-11T23:00:00Z", "2024-02-12T23:00:00.000Z"),
        ("2/12/2024 12:00:00 AM", "2/13/2024 12:00:00 AM"),
    ],
)
def test_dates(read, cells):
    assert dates(read(dated(cells))) == ["2024-02-12", "2024-02-13"]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2024", "02/02/2024"], "day_first=True or day_first=False"),
        (["13/02/2024", "02/14/2024"], "'13/02/2024' has the day first"),
        (["2024-02-28", "2024-02-30", "2024-03-01"], "Row 3: '2024-02-30'"),
        (["2024-02-27", "2024-02-28", "2024-13-01"], "Row 4: '2024-13-01'"),
        (["2024-02-27", "yesterday", "2024-02-29"], "Row 3: 'yesterday'"),
        (["2024-02-27 25:00", "2024-02-28 00:00"], "Row 2"),
        (["02/13", "02/14"], "`year`"),
        ([f"24-02-{day}" for day in range(10, 20)], "begin with the year"),
        (["2024-11-02", "2024-12-02", "13/02/2024"], "swapped"),
    ],
)
def test_doubtful_dates_are_refused(read, cells, message):
    with pytest.raises(DataError, match=message):
        read(dated(cells))


def test_options_settle_dates(read):
    assert dates(read(dated(["01/02/2024"]), day_first=True)) == ["2024-02-01"]
    assert dates(read(dated(["01/02/2024"]), day_first=False)) == ["2024-01-02"]
    assert dates(read(dated(["12/31", "01/01"]), year=2023)) == ["2023-12-31", "2024-01-01"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Datum;Uhrzeit", lambda t: f"{t:%d.%m.%Y;%H:%M}"),
        ("Datum;von;bis", lambda t: f"{t:%d.%m.%Y;%H:%M};{(t.hour + 1) % 24:02}:00"),
        ("Date;Time", lambda t: f"{t:%m/%d/%Y;%I:%M %p}"),
        ("Date;Time", lambda t: f"{t:%Y-%m-%d 00:00:00;%H:%M}"),
        ("Date;Time", lambda t: f"{t:%Y-%m-%d;%H:%M} - {t.hour + 1:02}:00"),
        ("Date;Time", lambda t: f"{t:%Y-%m-%d};{t.hour / 24}"),
        ("Date;Time", lambda t: f"{'' if t.hour else t.date()};{t:%H:%M}"),
        ("Date;Heure", lambda t: f"{t:%d/%m/%Y;%Hh%M}"),
        ("Date;Hour", lambda t: f"{t:%Y-%m-%d};{t.hour + 1}"),
        ("Year;Month;Day;Hour", lambda t: f"{t.year};{t.month};{t.day};{t.hour}"),
        ("Timestamp", lambda t: f"{t.month}/{t.day}/{t.year} {t.hour}:00"),
        ("Timestamp", lambda t: f"{t:%d} févr. 2024 {t:%H:%M}"),
        ("Timestamp", lambda t: f"{45334 + (t.day - 12) + t.hour / 24:.8f}"),
        ("Timestamp", lambda t: f"{t:%Y%m%d%H}"),
        ("Timestamp", lambda t: f"{t:%Y-%m-%d %H}:59"),
        ("Interval end", lambda t: f"{t + pd.Timedelta(hours=1)}"),
        ("Timestamp", lambda t: f"{t + pd.Timedelta(hours=1)}"),
    ],
)
def test_times(read, header, row):
    meter = read([f"{header};kWh", *(f"{row(t)};{t.day}" for t in stamps("2024-02-12", 2))])
    assert dates(meter) == ["2024-02-12", "2024-02-13"]
    assert energy(meter) == [24 * 12, 24 * 13]


@pytest.mark.parametrize(
    "cells",
    [
        ("1234.5", "12"),
        ("1234,5", "+12"),
        ("1,234.5", "12.000"),
        ("1.234,5", "12,000"),
        ("1 234,5", "12"),
        ("1\u202f234,50", "12"),
        ("1'234.5", "12"),
        ("1.2345e3", "1.2E+01"),
        ("1234.5 kWh", "12000 Wh"),
    ],
)
def test_numbers(read, cells):
    assert energy(read(daily("energy", cells, ";"))) == [1234.5, 12]


@pytest.mark.parametrize(
    "mark", ["", "NA", "n/a", "#N/A", "-", "null", "NaN", "?", "k.A.", "-9999"]
)
def test_marks_of_a_missing_value(read, mark):
    assert energy(read(daily("energy", ["2.5", mark, "0"]))) == [2.5, None, 0]


@pytest.mark.parametrize("cell", ["twelve", "1.2.3", "1,5", "inf", "12 3"])
def test_other_text_is_refused_with_its_row(read, cell):
    with pytest.raises(DataError, match=f"Row 3: '{cell}'"):
        read(daily("energy", ["2.5", cell, "1.5"], ";"))


def test_three_digits_after_a_mark_are_settled_by_evidence_or_an_option(read):
    lines = daily("energy", ["21,505", "20,892"], ";")
    with pytest.raises(DataError, match="`decimal`"):
        read(lines)
    assert energy(read(lines, decimal=",")) == [21.505, 20.892]
    assert energy(read(lines, decimal=".")) == [21505, 20892]
    assert energy(read(daily("energy;temperature", ["21.505;3,5"], ";"))) == [21505]
    assert energy(read(daily("energy;temperature", ["21.505;3.5"], ";"))) == [21.505]
    assert energy(read(daily("energy", ["987", *['"1,012"'] * 5])))[:2] == [987, 1012]


@pytest.mark.parametrize(
    ("header", "quantity", "value", "expected"),
    [
        ("Energy (Wh)", "energy", 1500, 1.5),
        ("energy_mwh", "energy", 2, 2000),
        ("Heat [J]", "energy", 7.2e6, 2),
        ("Gas MJ", "energy", 36, 10),
        ("Verbrauch in GJ", "energy", 3.6, 1000),
        ("therms", "energy", 10, 293.071),
        ("Usage (kBtu)", "energy", 3412.14, 1000),
        ("Usage (MMBtu)", "energy", 1, 293.071),
        ("Mean power (kW)", "energy", 2, 48),
        ("Conso (kWh/j)", "energy", 2, 2),
        ("power_w", "energy", 1000, 24),
        ("Energy of block W", "energy", 1000, 1000),
        ("tempF", "temperature", 41, 5),
        ("T (K)", "temperature", 278.15, 5),
        ("temperature", "temperature", 278.15, 5),
        ("temperature", "temperature", 68, 20),
        ("GHI (kWh/m²)", "irradiation", 2.4, 100),
        ("Rayonnement (J/cm2)", "irradiation", 864, 100),
        ("radiation (MJ/m2/day)", "irradiation", 8.64, 100),
        ("irradiation", "irradiation", 2400, 100),
        ("Wind (km/h)", "wind", 36, 10),
        ("wind_mph", "wind", 10, 4.4704),
        ("Wind speed (knots)", "wind", 10, 5.14444),
    ],
)
def test_units(read, header, quantity, value, expected):
    days = read(daily(header, [value])).days
    assert days.to_dict("list") == {quantity: [pytest.approx(expected, rel=1e-5)]}


@pytest.mark.parametrize("title", ["Unit,MWh", "Unit: MWh", "Use in 2024 (MWh)", "Id,Unité\n7,MWh"])
def test_a_unit_above_the_header(read, title):
    assert energy(read(["Subscribed power: 9 kW", title, *daily("value", [2])])) == [2000]


def test_a_unit_on_each_row(read):
    assert energy(read(daily("usage,unit", ["2,kWh", "500,Wh"]))) == [2, 0.5]


def test_an_option_overrules_the_header_aloud(read):
    meter = read(daily("kWh", [2]), energy_unit="MWh")
    assert energy(meter) == [2000]
    assert noted(meter, "as asked")


@pytest.mark.parametrize(
    ("unit", "calorific_value", "expected"),
    [("m³", 11.2, 112), ("m3", "39.6 MJ/m3", 110), ("ccf", "1.037 therm/ccf", 303.914627)],
)
def test_gas_volumes(read, unit, calorific_value, expected):
    assert energy(read(daily(f"Gas ({unit})", [10]), calorific_value=calorific_value)) == [expected]


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (daily("Gas (m3)", [1]), {}, "`calorific_value`"),
        (daily("Gas (m3)", [1]), {"calorific_value": 39.5}, "not the calorific value"),
        (daily("Usage (MBtu)", [1]), {}, "not a unit of energy"),
        (daily("usage,unit", ["1,cords"]), {}, "not a unit of energy"),
        (daily("energy", [1]), {"energy_unit": "horse"}, "not a unit of energy"),
        (daily("temperature", [150, 160]), {}, "not outdoor ones"),
        (daily("Temp (°C)", [70, 80, 75]), {}, "impossible"),
        (daily("energy", [1]), {"timezone": "Mars/Olympus"}, "not a time zone"),
        (daily("energy", [1]), {"stamp": "middle"}, "'start' or 'end'"),
    ],
)
def test_bad_units_and_options_are_refused(read, lines, options, message):
    with pytest.raises(DataError, match=message):
        read(lines, **options)


def test_one_wild_temperature_does_not_change_the_unit(read):
    meter = read(daily("temperature", [5] * 20 + [88]))
    assert meter.days["temperature"].fillna(0).tolist() == [5] * 20 + [0]
    assert noted(meter, "1 impossible temperature")


def test_a_hard_winter_in_fahrenheit_is_not_passed_in_silence(read):
    assert noted(read(daily("temperature", [12, 25, 30, 41, 44])), "states no unit")


def test_a_winter_in_fahrenheit_is_not_passed_in_silence(read):
    assert noted(read(daily("temperature", [30, 35, 41])), "`temperature_unit`")
