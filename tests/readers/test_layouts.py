"""Look-alikes of the named formats."""

from itertools import pairwise

import pandas as pd
import pytest

from bayes_es import DataError
from tests.readers.helpers import bills, dates, energy, noted, stamps, workbook

AUTUMN = stamps("2024-10-26", 3, "30min", "Europe/Paris")
SPRING = stamps("2024-03-30", 3, "30min", "Europe/Paris")


def test_enedis_load_curve(read):
    head = ["Identifiant PRM;Date de debut;Date de fin;Unite", "0123;30/03/2024;02/04/2024;W"]
    rows = [f"{end.isoformat()};1000" for end in SPRING.shift(1)]
    assert energy(read([*head, "Horodate;Valeur", *rows])) == [24, 23, 24]


def test_enedis_index(read):
    meter = read("""
        Identifiant PRM;Type de donnees;Unite
        0123;Index;Wh
        Horodate;Type de releve;EAS F1;EAS F2;EAS T
        2024-03-30T00:00:00+01:00;Arrêté quotidien;1;;50000
        2024-03-31T00:00:00+01:00;Arrêté quotidien;2;;57000
        2024-04-01T01:00:00+02:00;Arrêté quotidien;3;;65000
        Periode;Identifiant calendrier;a;b;c;d;e
        Du 2024-03-30T00:00:00+01:00 au;FC1;6 cadrans;1;2;3;4
    """)
    assert (dates(meter), energy(meter)) == (["2024-03-30", "2024-03-31"], [7, 8])


@pytest.mark.parametrize(("starts", "hours"), [(AUTUMN, 25), (SPRING, 23)])
@pytest.mark.parametrize("order", [list, sorted])
def test_enedis_r63(read, starts, hours, order):
    header = "Identifiant PRM;Date de début;Date de fin;Grandeur physique;Unité;"
    header += "Horodate;Valeur;Nature;Pas;Indice de vraisemblance"
    fixed = "0123;2024-01-01 00:00:00;2024-12-01 00:00:00;PA;W"
    rows = [f"{fixed};{end:%Y-%m-%d %H:%M:%S};1000;B;PT30M;0" for end in starts.shift(1)]
    meter = read([header, *order(rows)])
    assert energy(meter) == [24, hours, 24]
    assert meter.notes == []


@pytest.mark.parametrize(("starts", "hours"), [(AUTUMN, 25), (SPRING, 23)])
@pytest.mark.parametrize("on_the_wall", [False, True])
def test_enedis_workbook(read, starts, hours, on_the_wall):
    ends = starts.tz_localize(None) + pd.Timedelta("30min") if on_the_wall else starts.shift(1)
    form = "%d/%m/%Y %H:%M:%S"
    top = (
        [[]] * 9
        + [[None, "Date de début :", "01/03/2024"]]
        + [[]] * 4
        + [[None, None, "Plage horaire"]]
    )
    rows = [
        [None, None, f"{a:{form}}", f"{b:{form}}", "1,000"]
        for a, b in zip(starts, ends, strict=True)
    ]
    header = [None, None, "Début", "Fin", "Valeur (en kW)"]
    meter = read(
        workbook(
            Accueil=[["Compteur", "Consommation"], ["Export du", "01/12/2024"]],
            Puissance=[*top, header, *rows],
        )
    )
    assert energy(meter) == [24, hours, 24]


def test_grdf(read):
    header = ["Date de relevé", "Index de fin de période (m3)", "Volume consommé (m3)"]
    header += ["Energie consommée (kWh)", "Température locale (°C)", "Qualification du relevé"]
    rows = [
        ["01/02/2024", 9, 1, 11, "", "Mesuré"],
        ["02/02/2024", "", 0, 0, "", "Absence de Données"],
    ]
    meter = read(workbook(Historique=[["Export du 03/02/2024"], [], header, *rows]))
    assert (dates(meter), energy(meter)) == (["2024-02-01", "2024-02-02"], [11, None])
    assert list(meter.days) == ["energy"]


@pytest.mark.parametrize(
    ("first", "zone", "hours"),
    [
        ("2024-11-02", "US/Pacific", 25),
        ("2024-03-09", "US/Pacific", 23),
        ("2024-11-02", None, 24),
        ("2024-03-09", None, 24),
    ],
)
@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("USAGE,UNITS", "1.00,kWh"),
        ("USAGE (kWh)", "1.00"),
        ("IMPORT (kWh),EXPORT (kWh)", "1.00,0.20"),
    ],
)
def test_opower_intervals(read, first, zone, hours, columns, cells):
    head = ["Name,JANE DOE", 'Address,"1 W MAIN ST, ANYTOWN"', "Account Number,1234567890", ""]
    rows = [
        f"Electric usage,{t:%Y-%m-%d,%H:00,%H:59},{cells},$0.25,"
        for t in stamps(first, 3, zone=zone)
    ]
    meter = read([*head, f"TYPE,DATE,START TIME,END TIME,{columns},COST,NOTES", *rows])
    assert energy(meter) == [24, hours, 24]
    assert meter.notes == []


def test_opower_ends_that_go_back_with_the_clock(read):
    starts = stamps("2024-11-03", 1, "15min", "US/Pacific")
    ends = starts.shift(1).tz_localize(None) - pd.Timedelta(minutes=1)
    rows = [f"{a:%Y-%m-%d,%H:%M},{b:%H:%M},0.25" for a, b in zip(starts, ends, strict=True)]
    assert energy(read(["DATE,START TIME,END TIME,USAGE (kWh)", *rows])) == [25]


def test_opower_gas(read):
    header = "TYPE,DATE,START TIME,END TIME,USAGE (therms),COST,NOTES"
    meter = read([header, *(f"Natural gas usage,2024-01-0{d},00:00,23:59,1.00,$2," for d in "12")])
    assert (dates(meter), energy(meter)) == (["2024-01-01", "2024-01-02"], [29.3071] * 2)
    meter = read("""
        TYPE,START DATE,END DATE,USAGE,UNITS,COST,NOTES
        Natural gas billing,2020-06-17,2020-07-17,10.00,therms,$41.57,
    """)
    assert bills(meter) == [("2020-06-17", "2020-07-17", 293.071)]


def test_eversource(read):
    lines = ["Read Date,Usage,Number of Days,Usage per day,Charge,Average Temperature"]
    lines += ["2/3/2022,20.00,30,0.67,$37.58,30.0", "1/4/2022,10.00,32,0.31,$24.09,39.0"]
    meter = read("\r".join(lines).encode(), energy_unit="therms")
    assert bills(meter) == [
        ("2021-12-04", "2022-01-04", 293.071),
        ("2022-01-05", "2022-02-03", 586.142),
    ]


@pytest.mark.parametrize("zone", ["Europe/London", "UTC"])
def test_octopus(read, zone):
    starts = stamps("2024-10-26", 3, "30min", "Europe/London").tz_convert(zone)
    rows = [f"0.5, {t.isoformat()}, {(t + pd.Timedelta('30min')).isoformat()}" for t in starts]
    assert energy(read(["Consumption (kWh), Start, End", *rows])) == [24, 25, 24]


def test_energyplus(read):
    header = "Date/Time,Environment:Site Outdoor Air Drybulb Temperature [C](TimeStep),"
    header += "ZONE:Zone Mean Air Temperature [C](Hourly),Fans:Electricity [J](Hourly),"
    header += "Electricity:Facility [J](Hourly),Electricity:Facility [J](Monthly) "
    rows = [
        row
        for day in ("12/31", "01/01")
        for hour in range(24)
        for row in (f" {day}  {hour:02}:30:00,4", f" {day}  {hour + 1:02}:00:00,6,21,1,3600000")
    ]
    meter = read([header, *rows[:-1], rows[-1] + ",9e9"], year=2023)
    assert (dates(meter), energy(meter)) == (["2023-12-31", "2024-01-01"], [24, 24])
    assert meter.days["temperature"].tolist() == pytest.approx([5, 5])


def test_epw(read):
    head = ["LOCATION,Town,-,FRA,IWEC,071490,48.7,2.4,1.0,96", "COMMENTS 1,Made in 2001"]
    head += ["DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31"]
    rows = [
        f"{date},{hour},60,?9?9,{99.9 if hour == 3 else warmth},1,90,99000,9999,9999,280,"
        f"{1200 * (hour == 12)},0,0,999999,999999,999999,9999,250,{999 if hour == 5 else 2},99,99"
        for date, warmth in (("1995,1,31", 4), ("1987,2,1", 6))
        for hour in range(1, 25)
    ]
    meter = read([*head, *rows])
    assert dates(meter) == ["1995-01-31", "1995-02-01"]
    assert meter.days.round(9).to_numpy().tolist() == [[4, 50, 2], [6, 50, 2]]
    assert noted(meter, "typical year")
    assert dates(read([*head, *rows], year=2023))[0] == "2023-01-31"


OPEN_METEO = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation"


def test_open_meteo_keeps_one_offset_all_year(read):
    local = stamps("2024-01-13", 2, zone="Europe/Paris")
    header = "time,temperature_2m (°C),apparent_temperature (°C),"
    header += "wind_speed_10m (km/h),shortwave_radiation (W/m²)"
    rows = [f"{t.tz_convert('Etc/GMT-2'):%Y-%m-%dT%H:%M},{t.day},0,36,{t.hour}" for t in local]
    lines = [OPEN_METEO, "48.8,2.3,40.0,7200,Europe/Paris,CEST", "", header, *rows]
    days = read(lines, timezone="Europe/Paris").days
    assert days.round(9).to_numpy().tolist() == [[13, 11.5, 10], [14, 11.5, 10]]


def test_open_meteo_daily(read):
    header = "time,temperature_2m_max (°F),temperature_2m_min (°F),shortwave_radiation_sum (MJ/m²)"
    lines = [
        OPEN_METEO,
        "41,-87,180,-18000,America/Chicago,CDT",
        "",
        header,
        "2024-01-13,50,32,8.64",
    ]
    assert read(lines).days.loc["2024-01-13"].tolist() == pytest.approx([5, 100])


@pytest.mark.parametrize(
    ("first", "second", "wind"),
    [
        ('"68","77","59"', '"","59","41"', 4.4704),
        ('"20","25","15"', ',"15","5"', 10),
        ("200,250,150", ",150,50", 1),
    ],
)
def test_noaa(read, first, second, wind):
    station = '"USW00094846","CHICAGO OHARE, IL US"'
    header = '"STATION","NAME","DATE","AWND","TAVG","TMAX","TMIN"'
    days = read(
        [header, f'{station},"2024-06-01",10,{first}', f'{station},"2024-06-02",10,{second}']
    ).days
    assert days.round(9).to_dict("list") == {"temperature": [20, 10], "wind": [wind, wind]}


def test_meteo_france(read):
    text = """
        NUM_POSTE;NOM_USUEL;LAT;AAAAMMJJ;RR;QRR;TN;QTN;HTN;TX;QTX;TM;QTM;FFM;QFFM
        01014002;ARBENT;46.2;20240101;0.2;1;1.0;1;0630;7.0;1;3.5;1;2.0;1
        01014002;ARBENT;46.2;20240102;0.2;1;2.0;1;0630;8.0;1;30.0;2;2.0;1
        01089001;AMBERIEU;45.9;20240101;0.2;1;1.0;1;0630;9.0;1;;;;
        01089001;AMBERIEU;45.9;20240102;0.2;1;1.0;1;0630;9.0;1;;;;
    """
    with pytest.raises(DataError, match=r"'01014002', '01089001'.*`station`"):
        read(text)
    for station in ("Arbent", "1014002"):
        assert read(text, station=station).days["temperature"].tolist() == [3.5, 5]


def feed(*series, clock=""):
    entries = [f"<entry><content>{clock}</content></entry>"]
    for n, (about, readings) in enumerate(series):
        links = f'<link rel="related" href="/type/{n}"/><link rel="related" href="/m/{n}/block"/>'
        entries.append(f"<entry>{links}<content><e:MeterReading/></content></entry>")
        about = "".join(f"<e:{key}>{value}</e:{key}>" for key, value in about.items())
        about = f"<e:ReadingType>{about}</e:ReadingType>"
        entries.insert(0, f'<entry><link rel="self" href="/type/{n}"/>{about}</entry>')
        block = "".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>{length}</e:duration><e:start>"
            f"{start.timestamp():.0f}</e:start></e:timePeriod><e:value>{value}</e:value>"
            "</e:IntervalReading>"
            for start, length, value in readings
        )
        entries.insert(0, f'<entry><link rel="up" href="/m/{n}/block"/>{block}</entry>')
    return f'<feed xmlns:e="http://naesb.org/espi">{"".join(entries)}</feed>'


EASTERN = (
    "<e:LocalTimeParameters><e:dstEndRule>B40E2000</e:dstEndRule><e:dstOffset>3600</e:dstOffset>"
    "<e:dstStartRule>360E2000</e:dstStartRule><e:tzOffset>-18000</e:tzOffset>"
    "</e:LocalTimeParameters>"
)


@pytest.mark.parametrize(("first", "hours"), [("2024-03-09", 23), ("2024-11-02", 25)])
def test_green_button_intervals(read, first, hours):
    times = stamps(first, 3, zone="America/New_York")
    sent = ({"uom": 72, "flowDirection": 19}, [(t, 3600, 7) for t in times])
    used = ({"uom": 72, "powerOfTenMultiplier": 3}, [(t, 3600, 1) for t in times])
    meter = read(feed(sent, used, clock=EASTERN))
    assert energy(meter) == [24, hours, 24]
    assert noted(meter, "sent to the grid")
    with pytest.raises(DataError, match="`meter_id`"):
        read(feed(used, used))


def test_green_button_bills(read):
    month = 30 * 86400
    readings = [
        (pd.Timestamp("2023-10-26"), month + 3600, 1000),
        (pd.Timestamp("2023-11-25"), month - 3600, 2000),
    ]
    meter = read(feed(({"uom": 169, "powerOfTenMultiplier": -3}, readings)))
    assert bills(meter) == [
        ("2023-10-26", "2023-11-24", 29.3071),
        ("2023-11-25", "2023-12-24", 58.6142),
    ]


def days_of(value, length=86400):
    return [(t, length, value) for t in stamps("2024-01-15", 2, f"{length}s")]


@pytest.mark.parametrize(
    "other",
    [
        ({"uom": 72, "flowDirection": 4}, days_of(1)),
        ({"uom": 38, "kind": 8}, days_of(1)),
        ({"uom": 38, "dataQualifier": 8}, days_of(1, 900)),
        ({"uom": 38, "kind": 37}, days_of(1, 3600)),
        ({"uom": 73}, days_of(1)),
        ({"uom": 128, "commodity": 9}, days_of(1)),
    ],
    ids=["net", "demand", "maximum", "power", "reactive", "water"],
)
def test_green_button_reads_the_energy_delivered(read, other):
    meter = read(feed(other, ({"uom": 72, "flowDirection": 1}, days_of(5000))))
    assert energy(meter) == [5, 5]
    assert noted(meter, "Left out: the series 1")


def test_green_button_series_are_described_and_chosen(read):
    text = feed(({"uom": 72}, days_of(5000)), ({"uom": 169}, days_of(1)))
    with pytest.raises(DataError, match="'1: Wh every 24 h', '2: therm every 24 h'"):
        read(text)
    assert energy(read(text, meter_id="2")) == [29.3071] * 2
    with pytest.raises(DataError, match="peak demand"):
        read(feed(({"uom": 38, "kind": 8}, days_of(1))))


def test_green_button_summation_and_quality(read):
    first = pd.Timestamp("2024-01-01")
    months = [(first + pd.Timedelta(days=30 * n), 30 * 86400, 100 + n) for n in range(4)]
    text = feed(({"uom": 169}, months))
    for value, code in ((100, 8), (102, 10)):
        quality = f"<e:ReadingQuality><e:quality>{code}</e:quality></e:ReadingQuality>"
        text = text.replace(f"<e:value>{value}<", f"{quality}<e:value>{value}<")
    assert (read(text).bills["energy"] / 29.3071).tolist() == pytest.approx([201, 103])
    assert read(feed(({"uom": 169, "accumulationBehaviour": 9}, months))).bills[
        "energy"
    ].tolist() == pytest.approx([29.3071] * 3)


@pytest.mark.parametrize(
    "about",
    [{"uom": 72, "flowDirection": code} for code in (10, 16, 17, 19)]
    + [{"uom": 42, "commodity": code} for code in (9, 11, 14, 18)],
    ids=str,
)
def test_green_button_reverse_flows_and_other_commodities_are_not_use(read, about):
    with pytest.raises(DataError, match="no Green Button readings of energy used"):
        read(feed((about, days_of(5))), calorific_value=11)


@pytest.mark.parametrize("about", [{"intervalLength": 3600}, {}])
def test_green_button_readings_timed_by_their_blocks(read, about):
    def block(day, value):
        start = f"<e:start>{pd.Timestamp(2024, 1, day).timestamp():.0f}</e:start>"
        readings = f"<e:IntervalReading><e:value>{value}</e:value></e:IntervalReading>" * 24
        interval = f"<e:interval><e:duration>86400</e:duration>{start}</e:interval>"
        return f"<e:IntervalBlock>{interval}{readings}</e:IntervalBlock>"

    link = '<link rel="up" href="/m/0/block"/>'
    text = feed(({"uom": 72} | about, [])).replace(link, link + block(2, 500) + block(1, 1000))
    assert energy(read(text)) == [24, 12]


def test_a_short_green_button_register_newest_first(read):
    readings = [(pd.Timestamp(2024, 1, day), 86400, 1000 * day**2) for day in (4, 3, 2, 1)]
    assert energy(read(feed(({"uom": 72, "accumulationBehaviour": 1}, readings)))) == [3, 5, 7]


def test_nem12_channels_that_come_and_go(read):
    def channel(configuration, suffix, *days):
        yield f"200,NMI1,{configuration},1,{suffix},N1,S1,kWh,30,"
        yield from (f"300,202401{day},{'1,' * 48}A,,,20240120090000," for day in days)

    lines = ["100,NEM12,202401200900,A,B", *channel("E1", "E1", 11)]
    lines += [
        *channel("E1E2", "E1", 12, 13),
        *channel("E1E2", "E2", 12),
        *channel("E2B1", "E2", 14),
    ]
    assert energy(read([*lines, "900"])) == [48, 96, None, 48]


def test_nem12(read):
    def channel(suffix, unit, minutes, *qualities):
        yield f"200,NMI1,E1E2B1,1,{suffix},N1,S1,{unit},{minutes},"
        for day, quality in enumerate(qualities, 15):
            yield f"300,202401{day},{'1,' * (1440 // minutes)}{quality},,,20240120090000,"

    lines = ["100,NEM12,202401200900,A,B", *channel("B1", "kWh", 30, *"AAA")]
    lines += [*channel("E1", "KWH", 30, *"AAV"), "400,1,20,A,,", "400,21,48,N,,"]
    meter = read([*lines, *channel("E2", "Wh", 5, "A", "S14", "A"), "900"])
    assert energy(meter) == [48.288, 48.288, None]
    assert noted(meter, "'B1'")


def test_portfolio_manager(read):
    header = ["Meter Name", "Meter Type", "Start Date", "End Date", "Delivery Date"]
    header += ["Usage/Quantity", "Usage Units", "Cost ($)", "Estimation"]
    absent, ends = "Not Available", ["2023-01-15", "2023-02-15", "2023-03-15", "2023-04-15"]
    rows = [
        [name, kind, start, end, absent, 1, unit, 9, "Yes" if end == ends[1] else "No"]
        for name, kind, unit in [
            ("A", "Electric - Grid", "MWh (million Watt-hours)"),
            ("B", "District Steam", "MBtu (million Btu)"),
        ]
        for start, end in pairwise(ends)
    ]
    rows += [["C", "Fuel Oil (No. 2)", absent, absent, d, 2, "Gallons (US)", 9, "No"] for d in ends]
    data = workbook(Entries=[header, *rows])
    assert read(data, meter_id="A").bills["energy"].tolist() == [2000, 1000]
    both = read(data, rows={"Meter Name": ["A", "B"]})
    assert both.bills["energy"].tolist() == pytest.approx([2586.142, 1293.071])
    oil = read(data, meter_id="C", deliveries=True, calorific_value=40)
    assert oil.bills["energy"].tolist() == pytest.approx([80] * 3)


def test_epw_below_the_hour(read):
    head = ["LOCATION,Town,-,FRA,X,0,48.7,2.4,1.0,96", "DATA PERIODS,1,2,Data,Sunday,1/1,1/2"]
    rows = [
        f"2023,1,{day},{hour},{minute},?9,{day},1,90,99000,0,0,280,100,0,0,0,0,0,0,250,2"
        for day in (1, 2)
        for hour in range(1, 25)
        for minute in (30, 60)
    ]
    assert read([*head, *rows]).days.round(9).to_numpy().tolist() == [[1, 100, 2], [2, 100, 2]]


def test_home_assistant_history_holds_each_state_until_it_changes(read):
    states = {
        "gas_meter": {"15T00": 100, "15T09": 104, "16T07": 110, "16T20": 111, "17T03": 112},
        "outdoor_temperature": {"15T00": 4, "15T18": 8, "16T12": "unavailable", "16T13": 8},
        "heat_pump_power": {"15T00": 1000, "15T06": 0, "16T00": 500, "17T00": 0},
    }
    lines = ["entity_id,state,last_changed"] + [
        f"sensor.{name},{state},2024-01-{time}:00:00.000Z"
        for name, changes in states.items()
        for time, state in changes.items()
    ]
    days = read(lines, energy_column="sensor.gas_meter", cumulative=True, timezone="UTC").days
    assert days["energy"][:2].tolist() == [4, 7]
    assert days["temperature"].iloc[0] == pytest.approx(5)
    assert energy(read(lines, meter_id="sensor.heat_pump_power", energy_unit="W"))[:2] == [6, 12]


def test_home_assistant_energy_dashboard(read):
    hours = stamps("2024-01-15", 1, zone="Europe/Paris").tz_convert("UTC")
    lines = [",".join(["entity_id,type,unit", *hours.strftime("%Y-%m-%dT%H:%M:%S.000Z")])]
    for about in ("a,grid_consumption,kWh", "b,grid_return,kWh", "c,grid_consumption_cost,EUR"):
        lines.append(f"sensor.{about}" + f",{len(lines)}" * 24)
    assert energy(read(lines, timezone="Europe/Paris")) == [24]


@pytest.mark.parametrize(
    ("rows", "mean"),
    [
        (["50,32,8.5"] * 3, 5),
        (["50,32,45"] * 3, 4.1),
        (["50,32,"] * 3, 5),
        (["90,10,"] * 3, 5),
        (["9.5,0.5,4"] * 3, 5),
    ],
)
def test_noaa_in_a_mild_winter(read, rows, mean):
    lines = ["STATION,DATE,TMAX,TMIN,AWND"]
    lines += [f"US1,2024-01-1{day},{row}" for day, row in enumerate(rows)]
    assert read(lines).days["temperature"].tolist() == pytest.approx([mean] * 3)
