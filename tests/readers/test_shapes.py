"""Tables that are not one reading a row under one header."""

import numpy as np
import pandas as pd
import pytest

from bayes_es import DataError
from tests.readers.helpers import bills, daily, dates, energy, noted, stamps, workbook

DATES = ["2024-01-15", "2024-01-16"]
HALF_HOURS = pd.date_range("2024", periods=48, freq="30min")


def line(*cells):
    return ",".join(map(str, cells))


@pytest.mark.parametrize(
    "names",
    [
        HALF_HOURS.strftime("%H:%M"),
        HALF_HOURS.shift(1).strftime("%I:%M %p"),
        [f"{t:%H:%M} - {t + pd.Timedelta('30min'):%H:%M}" for t in HALF_HOURS],
        [f"HH{n:02}" for n in range(1, 49)],
        range(1, 25),
        [f"Hour {n}" for n in range(24)],
        [f"kWh_{n}" for n in range(1, 97)],
    ],
    ids=lambda names: str(next(iter(names))),
)
def test_a_day_a_row(read, names):
    size = len(names)
    rows = [line("M1", date, *[n] * size, n * size) for n, date in enumerate(DATES, 1)]
    assert energy(read([line("Meter", "Date", *names, "Total kWh"), *rows])) == [size, 2 * size]


def test_a_day_a_row_in_kw_with_flags_in_a_workbook(read):
    header = ["Date", "Unit", *(cell for t in HALF_HOURS for cell in (t.time(), "Flag"))]
    rows = [[date, "kW", *[2, "A"] * 48] for date in DATES]
    assert energy(read(workbook(Data=[header, *rows]))) == [48, 48]


def test_a_day_a_row_names_the_line_of_a_bad_cell(read):
    with pytest.raises(DataError, match="Row 3: 'oops'"):
        read([line("Date", *range(1, 25)), line(DATES[0], *[1] * 24), line(DATES[1], 1, "oops")])


@pytest.mark.parametrize(("first", "hours"), [("2024-03-30", 23), ("2024-10-26", 25)])
@pytest.mark.parametrize("each", [1, 2])
@pytest.mark.parametrize("wide", [False, True])
def test_numbered_intervals_on_the_day_that_the_clock_changes(read, first, hours, each, wide):
    days = dict(zip(pd.date_range(first, periods=3).date, [24, hours, 24], strict=True))
    lines = ["Fecha,Tramo,Consumo (kW)"]
    lines += [line(day, n + 1, 1) for day, size in days.items() for n in range(size * each)]
    if wide:
        lines = [line("Date", *(f"kW {n + 1}" for n in range(25 * each)))]
        lines += [line(day, *[1] * size * each) for day, size in days.items()]
    assert energy(read(lines)) == [24, hours, 24]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Giorno,Orario,Prelievo (kWh)", "{a:%d/%m/%Y},{a:%H:%M}"),
        ("Dag,Van,Tot,Afname kWh", "{a:%d-%m-%Y},{a:%H:%M},{b:%H:%M}"),
        ("Pvm,Klo,kWh", "{a:%Y%m%d},{a.hour}"),
        ("von,von,bis,bis,kWh", "{a:%d.%m.%Y},{a:%H:%M},{b:%d.%m.%Y},{b:%H:%M}"),
        ("Od,Do,kWh", "{a},{b}"),
        ("Data,Hora,kWh", "{a:%Y/%m/%d},{b:%H:%M}"),
        ("year,day of year,hour,kWh", "{a:%Y,%j},{a.hour}"),
        ("Fecha,Tramo,kWh", "{a:%Y-%m-%d},{a:%H}-{b:%H}"),
        ("Zeitraum,kWh", "{a:%d.%m.%Y %H:%M} - {b:%H:%M}"),
        (None, "{a}"),
    ],
)
def test_times_are_known_by_their_content(read, header, form):
    times = stamps("2024-05-15", 2)
    rows = [f"{form.format(a=a, b=a + pd.Timedelta('1h'))},{a.day}" for a in times]
    meter = read([header, *rows] if header else rows)
    assert (dates(meter), energy(meter)) == (["2024-05-15", "2024-05-16"], [360, 384])


def test_bills_in_a_language_with_no_word_list(read):
    meter = read(["Alku;Loppu;Kulutus", "15.1.2024;13.2.2024;300", "14.2.2024;14.3.2024;200"])
    assert bills(meter) == [("2024-01-15", "2024-02-13", 300), ("2024-02-14", "2024-03-14", 200)]


@pytest.mark.parametrize("form", ["dates across", "months across", "years across"])
def test_grids_of_months(read, form):
    months = pd.date_range("2022", periods=24, freq="MS")
    used = np.random.default_rng(0).integers(1, 900, 24)
    grid = [["kWh" if form == "months across" else "Month", *months[:12].strftime("%b")]]
    grid += [[2022, *used[:12]], [2023, *used[12:]]]
    if form == "years across":
        grid = zip(*grid, strict=True)
    elif form == "dates across":
        grid = [["Site", *months.strftime("%b %Y")], ["School", *used]]
    table = read([line(*row) for row in grid]).bills
    assert (table["start"].tolist(), table["energy"].tolist()) == (list(months), list(used))


def block(header, value, day=15):
    return [header, *(f"{t},{value}" for t in stamps(f"2024-01-{day}", 1)), ""]


def test_blocks_of_each_day_and_direction(read):
    lines = []
    for day in (15, 16):
        lines += [f"Readings from 2024-01-{day}", *block("Time,kWh received", 7, day)]
        lines += block("Time,kWh delivered", day, day)
    assert energy(read(lines)) == [360, 384]


@pytest.mark.parametrize("in_a_workbook", [False, True])
def test_blocks_whose_date_is_in_their_title(read, in_a_workbook):
    rows = []
    for day in (15, 16):
        for name, value in (("Export (kWh)", 7), ("Import (kWh)", day)):
            rows += [["Date:", f"{day}/01/2024"], ["Time", name]]
            rows += [[f"{hour:02}:00", value] for hour in range(24)]
    meter = read(workbook(Data=rows) if in_a_workbook else [line(*row) for row in rows])
    assert (dates(meter), energy(meter)) == (DATES, [360, 384])


def test_quantities_in_rows(read):
    points = {"Main meter energy,MWh": 2, "Outdoor temp,°F": 41, "Room temp,°F": 68}
    rows = [line(date, point, value) for date in DATES for point, value in points.items()]
    assert read(["date,Point,Unit,Value", *rows]).days.to_numpy().tolist() == [[2000, 5]] * 2


@pytest.mark.parametrize(("title", "sent"), [("Meter 1", -2), ("Channel: export", 2)])
def test_tables_under_one_header_are_told_apart(read, title, sent):
    lines = [title, *block("Time,kWh", sent), "Meter 1", *block("Time,kWh", 3)]
    assert energy(read(lines)) == [72]
    assert energy(read(lines, table=1)) == [24 * sent]


def in_rows(*labels):
    rows = [f"{t},{label},{n}" for t in stamps(DATES[0], 1) for n, label in enumerate(labels, 1)]
    return ["time,Soort,value", *rows]


@pytest.mark.parametrize(
    ("labels", "kwh"),
    [
        (("Teruglevering", "Levering"), 48),
        (("Active Export Interval (kW)", "Active Import Interval (kW)"), 48),
        (("Reactive", "Consumption", "Generation"), 48),
        (("A-", "A+"), 48),
        (("1-1:2.29.0", "1-1:1.29.0"), 48),
        (("m3", "MJ"), 48 / 3.6),
        (("kW", "Wh"), 0.048),
    ],
)
def test_the_energy_used_is_found_among_other_rows(read, labels, kwh):
    meter = read(in_rows(*labels))
    assert energy(meter) == pytest.approx([kwh])
    assert noted(meter, "`rows`")


def test_series_that_follow_one_another_within_each_date(read):
    series = [(date, *kind) for date in DATES for kind in (("Export", 9), ("Import", 1))]
    rows = [line(date, f"{h:02}:00", kind, n * h) for date, kind, n in series for h in range(24)]
    meter = read(["date,time,kind,kWh", *rows])
    assert (dates(meter), energy(meter)) == (DATES, [276, 276])


@pytest.mark.parametrize("name", ["meter_id", "Meter", "Site name", "Account", "Read by"])
def test_an_identifier_gives_no_unit(read, name):
    assert energy(read(daily(f"{name},energy", ["MJ,36"]))) == [36]


def test_a_label_gives_the_unit_only_where_no_heading_does(read):
    assert energy(read(daily("kind,value", ["Import (MJ),36"]))) == [10]
    assert energy(read(daily("kind,value (kWh)", ["Import (MJ),36"]))) == [36]
    assert energy(read(["Unit,kWh", *daily("kind,value", ["Import (MJ),36"])])) == [36]


def test_rows_are_chosen_and_summed(read):
    lines = in_rows("Peak", "Night", "Export")
    assert energy(read(lines, rows={"soort": ["peak", "Night"]})) == [72]
    assert energy(read(lines, rows="Soort=Export")) == [72]


@pytest.mark.parametrize(
    "lines",
    [
        ["date,Supply,value,unit"]
        + [f"{d},{fuel}" for d in DATES for fuel in ("Electricity,1,kWh", "Gas,2,m3")],
        ["date,meter,kWh"] + [f"2024-0{n}-{d},{d},5" for n in range(1, 7) for d in (14, 28)],
        ["date,site,kWh"] + [f"{d},{site},5" for d in DATES for site in ("Solar House", "Mill")],
    ],
    ids=["two fuels", "read on different dates", "named like export"],
)
def test_two_meters_are_never_taken_for_one(read, lines):
    with pytest.raises(DataError, match="several series"):
        read(lines)


def test_tariffs_take_turns_but_a_meters_gap_is_no_zero(read):
    cells = ["1,", ",2", "3,", ","]
    assert energy(read(daily("a,b", cells), energy_column=["a", "b"])) == [1, 2, 3, None]
    cells = ["1,1", ",2", "3,1"]
    assert energy(read(daily("a,b", cells), energy_column=["a", "b"])) == [2, None, 4]


@pytest.mark.parametrize(
    "header",
    [
        "Unit rate (p/kWh),Day rate kWh",
        "Electricity tariff,Electricity (normal tariff)",
        "kWhExported,kWhImported",
        "MaxDemand,NetUsage",
        "Energia immessa (kWh),Energia prelevata (kWh)",
    ],
)
def test_names_that_resemble_the_energy(read, header):
    assert energy(read(daily(header, ["1,2"]))) == [2]


@pytest.mark.parametrize("stamp", ["NA", "2024-03-31 2A:00"])
def test_an_unreadable_stamp_at_the_clock_change(read, stamp):
    rows = [f"{t:%Y-%m-%d %H:%M},1" for t in stamps("2024-03-31", 1, zone="Europe/Paris")]
    meter = read(["time,kWh", *rows[:2], f"{stamp},1", *rows[2:]])
    assert energy(meter) == [23]
    assert noted(meter, "row 4")


def test_end_stamps_in_a_file_that_stops_at_noon(read):
    rows = [f"{t + pd.Timedelta('1h')},{t.day}" for t in stamps(DATES[0], 2)[:36]]
    assert energy(read(["time,kWh", *rows])) == [360, None]


def test_a_mean_temperature_is_known_by_lying_between_the_extremes(read):
    cells = [f"{t - 4},{t + 6},{t},80" for t in range(6)]
    assert read(daily("tmin,tmax,srednia,wilg", cells)).days["temperature"].tolist() == [*range(6)]


def test_units_from_a_legend_and_tenths_that_reach_minus_99(read):
    legend = ["# TAIR = Air temperature (in 0.1 degrees Celsius)"]
    meter = read([*legend, *daily("TAIR", [-99, 25])])
    assert meter.days["temperature"].tolist() == pytest.approx([-9.9, 2.5])


@pytest.mark.parametrize("above", [[], ["utc_offset_seconds,timezone", "-28800,PST", ""]])
def test_unix_times_follow_the_files_offset(read, above):
    times = stamps(DATES[0], 2, zone="Etc/GMT+8")
    rows = [f"{t.timestamp():.0f},{t.day},{0 if above else -28800}" for t in times]
    lines = [*above, f"dt,temperature,{'snow' if above else 'timezone'}", *rows]
    assert read(lines).days["temperature"].tolist() == pytest.approx([15, 16])
