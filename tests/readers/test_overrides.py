"""The options that say outright how a file is written, and layouts that need none of them."""

import pandas as pd
import pytest

import bayes_es as bes
from bayes_es.readers import read_long
from tests.readers.helpers import bills, daily, dates, energy, noted, stamps

TWO_DAYS = ["2024-03-30", "2024-03-31"]


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (["d,kWh", "24-03-30,3", "24-03-31,2"], {"date_format": "%y-%m-%d"}),
        (["Title", "d,kWh", "240330,3", "240331,2"], {"date_format": "%y%m%d"}),
        (["d,kWh", "2024-W13-6,3", "2024-W13-7,2"], {"date_format": "%G-W%V-%u"}),
        (
            ["d,kWh", "day 30 of 03,3", "day 31 of 03,2"],
            {"date_format": "day %d of %m", "year": 2024},
        ),
        (["a,b,c,kWh", "30,3,2024,3", "31,3,2024,2"], {"date_column": ["c", "b", "a"]}),
        (
            ["a,b,kWh", "24,090,3", "24,091,2"],
            {"date_column": [1, 2], "date_format": "%y %j", "header": 1},
        ),
        (["Vuosi,Kk,Pv,kWh", "2024,3,30,3", "2024,3,31,2"], {}),
        (["x,y,z", "7,2024-03-30,3", "8,2024-03-31,2"], {"date_column": 2, "energy_column": 3}),
    ],
)
def test_ways_of_saying_where_and_how_dates_are_written(read, lines, options):
    meter = read(lines, **options)
    assert (dates(meter), energy(meter)) == (TWO_DAYS, [3, 2])


@pytest.mark.parametrize("name", ["Quarter", "Week", "P"])
def test_other_parts_of_a_year_are_not_taken_for_months(read, name):
    with pytest.raises(bes.DataError, match="holds dates"):
        read([f"Year,{name},kWh", *(f"2024,{part},500" for part in (1, 2, 3, 4))])


def test_two_date_columns_are_a_start_and_an_end(read):
    lines = ["a,b,c,kWh", "2024-03-01,2024-01-15,2024-02-13,300"]
    assert bills(read(lines, date_column=["b", "c"])) == [("2024-01-15", "2024-02-13", 300)]


def test_the_flags_take_numbers_and_several_date_columns(cli, write):
    path = write(["a,b,c,d", "30,3,2024,3"])
    flags = "--date-column 3 --date-column 2 --date-column 1 --energy-column 4 --date-range 2024"
    assert cli("convert", path, *flags.split()).out == "date,energy\n2024-03-30,3\n"


@pytest.mark.parametrize("form", ["%Y-%m-%d %H.%M", "%d.%m.%Y %H.%M.%S", "%d/%m/%Y %Hh%M"])
def test_times_without_a_colon(read, form):
    assert energy(read(["time;kWh", *(f"{t:{form}};1" for t in stamps("2024-01-15", 2))])) == [
        24,
        24,
    ]


def test_a_range_of_dates_keeps_whole_days_and_passes_over_faults_outside_it(read):
    ends = stamps("2024-01-01", 9).shift(1)
    lines = ["time,kWh", "0001-01-01 00:00,1", *(f"{t},{'?!' if t.day == 9 else 1}" for t in ends)]
    meter = read(lines, stamp="end", date_range="2024-01-03:2024-01-04")
    assert (dates(meter), energy(meter)) == (["2024-01-03", "2024-01-04"], [24, 24])
    with pytest.raises(bes.DataError, match="No row is dated from 2019-01-01"):
        read(daily("kWh", [1]), date_range=2019)


def test_the_early_years_of_a_long_record_are_left_out(read):
    days = pd.date_range("1859-01-01", periods=300).union(pd.date_range("2024-01-01", periods=9))
    meter = read(["Year,Month,Day,temperature", *(f"{day:%Y,%m,%d},4" for day in days)])
    assert len(meter.days) == 9
    assert noted(meter, "300 rows from before 1925")


def test_the_overrides_of_a_long_table(write):
    lines = ["meter_id,день,energy", *(f"a,24-03-{day},{day}" for day in (29, 30, 31))]
    path = write("\n".join(lines).encode("cp1251"))
    options = {"date_column": "день", "date_format": "%y-%m-%d", "date_range": ":".join(TWO_DAYS)}
    assert read_long(path, encoding="cp1251", **options)["energy"].tolist() == [30, 31]


@pytest.mark.parametrize("encoding", ["cp932", "euc_jp", "utf-8"])
def test_japanese_names_over_values_and_their_quality_codes(read, encoding):
    names = [name for name in ("最高気温(℃)", "平均気温(℃)", "最低気温(℃)") for _ in range(2)]
    lines = [",".join(["年月日", *names]), ",,品質情報,,品質情報,,品質情報"]
    lines += [f"2024/1/{day},15,8,{day},8,-4,8" for day in (1, 2)]
    assert read("\n".join(lines).encode(encoding)).days["temperature"].tolist() == [1, 2]


def test_aligned_columns_keep_their_places_under_a_row_of_units_and_a_blank(read):
    meter = read("""
        Testville
           yyyy  mm   tmax    tmin    rain
                      degF    degF      in
           2023  11   50.0*   32.0     3.0
           2023  12           30.0     2.0
           2024   1   59.0    41.0     1.0#  Provisional
    """)
    assert meter.periods["temperature"].tolist() == pytest.approx([5, 10])


def test_remarks_beyond_the_header_are_flags_and_numbers_there_are_refused(read):
    meter = read(["date;kWh;;", "2024-01-01;3;;", "2024-01-02;2;estimated;"])
    assert (energy(meter), len(meter.estimated_days)) == ([3, 2], 1)
    for row in ("2024-01-02,2,5,ok", "2024-01-02,2,ok,5"):
        with pytest.raises(bes.DataError, match="Row 3 has more cells"):
            read(["date,kWh,status", "2024-01-01,3,ok", row])


def test_a_column_that_says_utc(read):
    rows = [f"{t:%Y,%m,%d,%H:%M},UTC,{int(t.hour == 23)}" for t in stamps("2024-01-01", 2)]
    lines = ["Year,m,d,Time,Time zone,kWh", *rows[:-1], rows[-1][:-1] + "9"]
    assert energy(read(lines, timezone="Europe/Helsinki"))[1] == 1
    assert noted(read(lines), "midnight UTC")


@pytest.mark.parametrize(
    ("header", "row", "wind"),
    [
        ("date,tavg,tmin,tmax,prcp,wspd,wpgt,tsun", "2024-01-15,5,1,8,0,18,40,", 5),
        ("station,valid,tmpf,dwpf,sknt,gust", "XXX,2024-01-15,41,30,10,20", 5.14444),
    ],
    ids=["Meteostat", "Iowa Environmental Mesonet"],
)
def test_layouts_whose_wind_states_no_unit(read, header, row, wind):
    assert read([header, row]).days.iloc[0].tolist() == pytest.approx([5, wind], rel=1e-5)


@pytest.mark.parametrize(
    ("header", "options", "kwh"),
    [
        ("Electricity (1000 kWh)", {}, 1000),
        ("Electricity (1,000 kWh)", {}, 1000),
        ("Electricity [x1000 kWh]", {}, 1000),
        ("Electricity ('000 kWh)", {}, 1000),
        ("Electricity (10^3 kWh)", {}, 1000),
        ("Electricity in thousands of kWh", {}, 1000),
        ("energy_1000_kwh", {}, 1000),
        ("Energy (0.1 kWh)", {}, 0.1),
        ("Gas (100 ft3)", {"calorific_value": 10}, 28.3168),
        ("Gas 1000 m3", {"calorific_value": 10}, 10_000),
        ("Steam (1000 lb)", {"calorific_value": "1000 Btu/lb"}, 293.071),
    ],
)
def test_a_multiplier_in_the_unit_is_obeyed(read, header, options, kwh):
    meter = read(daily(f'"{header}"', [2, 1]), **options)
    assert energy(meter)[1] == pytest.approx(kwh, rel=1e-5)
    assert meter.energy_unit[1] == pytest.approx(kwh, rel=1e-5)
    assert noted(meter, "Each 1 in")


@pytest.mark.parametrize(
    "header",
    [
        "Building 100 kWh",
        "Pump 10 kWh",
        "Zone 103 kWh",
        "2019 kWh",
        "aroTHERM use kWh",
        "Site 1001 (kWh)",
    ],
)
def test_other_numbers_and_words_are_no_part_of_the_unit(read, header):
    assert energy(read(daily(header, [2, 1]))) == [2, 1]


def test_a_title_states_a_multiplier_and_a_product_is_no_unit(read):
    assert energy(read(["Values in 1000 kWh", *daily("use", [2, 1])])) == [2000, 1000]
    assert energy(read(["Use (1000 kWh)", *daily("use", [2, 1])])) == [2000, 1000]
    assert energy(read(["ecoTherm 5", "Values in Wh", *daily("use", [2000, 1000])])) == [2, 1]


@pytest.mark.parametrize("name", ["Peak demand (kW)", "Max kW", "Billed demand", "Demand (kW)"])
def test_peak_demand_is_never_the_energy_of_a_bill(read, name):
    lines = [f"start,end,Usage (kWh),{name}", "2024-01-01,2024-01-31,900,5"]
    with pytest.raises(bes.DataError, match=r"peak demand.*`energy_column`"):
        read(lines, energy_column=name)
    assert read(lines, energy_column="Usage (kWh)").bills["energy"].tolist() == [900]


def test_a_mean_power_is_still_the_energy_of_a_bill(read):
    lines = ["start,end,Average power (kW)", "2024-01-01,2024-01-10,2"]
    assert read(lines).bills["energy"].tolist() == [480]
