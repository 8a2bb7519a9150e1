"""Containers, encodings, and finding the table and its columns."""

import bz2
import datetime as dt
import gzip
import io
import zipfile

import pandas as pd
import pytest

import bayes_es as bes
from tests.readers.helpers import daily, dates, energy, noted, workbook

TEXT = "Date;Énergie (kWh);Température (°F)\n2024-01-01;1,5;50\n2024-01-02;2,5;41\n"


def zipped(**members):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(TEXT.replace("\n", end).encode() for end in ("\r", "\r\n", "\r\r\n", ";\n", "\n\n")),
        *(TEXT.replace(";", separator).encode() for separator in ("\t", "|", " ; ", "   ")),
        gzip.compress(TEXT.encode("utf-16"), mtime=0),
        bz2.compress(TEXT.encode()),
        zipped(a=TEXT),
        TEXT.upper().encode(),
        TEXT.replace("Énergie (kWh)", '"Énergie\n(kWh)"').encode(),
        f"sep=;\nMy house, 2024\nFrom;2024-01-01\n;;\n{TEXT}".encode(),
        f"{TEXT}Total;4,0;\n\nExported on 2024-02-01\n".encode(),
        f"{TEXT}\nMonth;Cost\n2024-01-01;99\n".encode(),
        f"{TEXT}{TEXT}".encode(),
        TEXT.replace(" (kWh)", "").replace(" (°F)", "\n;kWh;°F").encode(),
    ],
    ids=lambda data: "",
)
def test_every_way_of_saving_gives_the_same_table(read, data):
    meter = read(data)
    assert dates(meter) == ["2024-01-01", "2024-01-02"]
    assert energy(meter) == [1.5, 2.5]
    assert list(meter.days["temperature"]) == pytest.approx([10, 5])


def test_a_clean_table_comes_back_exactly_and_without_a_note(read, tmp_path):
    days = pd.DataFrame(
        {"energy": [0.1, None, 1 / 3], "temperature": [-3.3, 7.1, 0.7]},
        pd.DatetimeIndex(["2024-01-01", "2024-01-02", "2024-01-05"], name="date").as_unit("us"),
    ).assign(irradiation=[10.1, 99.9, 0], wind=[1.1, 2.2, 3.3])
    days.to_parquet(tmp_path / "days.parquet")
    before = days.copy()
    for source in (days.to_csv(), tmp_path / "days.parquet", days, days.reset_index()):
        meter = read(source)
        pd.testing.assert_frame_equal(meter.days, before, check_exact=True)
        assert meter.days.attrs == {"notes": []}
    pd.testing.assert_frame_equal(days, before)
    assert days.attrs == {}


def test_warnings_point_at_the_caller(write):
    with pytest.warns(bes.DataWarning, match="states no unit") as caught:
        bes.read_daily(write(daily("usage", [2, 1])))
    assert caught[0].filename == __file__


def test_the_sheet_with_the_table_is_found(read):
    rows = [["Report"], [], [None, "Day", "kWh"]]
    rows += [[None, dt.date(2024, 1, 1), 1.234], [None, dt.datetime(2024, 1, 2), "2,5"]]
    assert energy(read(workbook(About=[["Hello"]], Data=rows))) == [1.234, 2.5]


def test_two_sheets_of_energy_need_an_option(read):
    sheets = {name: [["date", "kWh"], ["2024-01-01", used]] for name, used in [("A", 1), ("B", 2)]}
    data = workbook(**sheets, Weather=[["date", "Temp (°C)"], ["2024-01-01", 5]])
    with pytest.raises(bes.DataError, match=r"'A', 'B' each.*`sheet`"):
        read(data)
    assert read(data, data, sheet="b").days.to_numpy().tolist() == [[2, 5]]
    assert energy(read(data, sheet=1)) == [1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"%PDF-1.7 ...", "not a table"),
        (b"date,energy\n", "No table"),
        (b"date,energy\n2024-01-01,1\n2024-01-02,\xe9", "Row 3: 'é'"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-12], "damaged"),
        (b"PAR1 and no more", "damaged|cannot be read"),
        (b"\xd0\xcf\x11\xe0 and no more", "cannot be read"),
        (zipped(a=TEXT, b=TEXT), "holds 'a', 'b'"),
        (b"<html><body/></html>", "no Green Button"),
        (daily("energy", ["1,5", "2,5"]), "Row 2 has more cells"),
        (daily("energy,note", ["1,", '2,"oops', "3,", "4,"]), "Row 3 opens a quote"),
        (daily("energy", ["", "n/a"]), "no number"),
        (daily("cost", [2, 1]), "`energy_column`"),
        (daily("Electricity (kWh),Gas (m3)", ["1,2"]), "could be any of"),
        (daily("Peak kWh,Night kWh", ["1,2"]), "could be any of"),
        (daily("energy,energy", ["1,2"]), "could be any of"),
        (["month,kWh/day", "2024-01,5", "2024-02,4"], "energy of a day"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_cause(read, content, message):
    with pytest.raises(bes.DataError, match=f"^meter.csv: .*({message})"):
        read(content)


def test_a_missing_file_is_a_data_error(tmp_path):
    with pytest.raises(bes.DataError, match="No such file"):
        bes.read_daily(tmp_path / "absent.csv")


@pytest.mark.parametrize(
    "header",
    [
        "Cost ($),Usage (kWh),Indoor temp,Outdoor temp",
        "Index (kWh),Consommation (kWh),Température min,Température moyenne",
        "Einspeisung kWh,Stromverbrauch [kWh],Vorlauftemperatur,Außentemperatur",
        "Demand (kW),energy_kwh,dew_point,meanTempC",
        "Peak kWh,Total kWh,humidity,T",
    ],
)
def test_the_right_columns_are_told_from_their_neighbours(read, header):
    assert read(daily(header, ["1,2,3,4"])).days.to_numpy().tolist() == [[2, 4]]


def test_named_columns_are_read_and_summed(read):
    lines = daily("a (MWh),b,c,Occupied,people", ["1,2,3,yes,7", "2,1,4,No,"])
    meter = read(
        lines,
        energy_column=["a", "B"],
        temperature_column="c",
        extra_columns=["occupied", "people"],
    )
    assert meter.days.fillna(-1).to_dict("list") == {
        "energy": [1002, 2001],
        "temperature": [3, 4],
        "occupied": [1, 0],
        "people": [7, -1],
    }


@pytest.mark.parametrize(
    "keyword", ["date_column", "energy_column", "wind_column", "extra_columns"]
)
def test_a_named_column_must_exist(read, keyword):
    with pytest.raises(bes.DataError, match="'nowhere'"):
        read(daily("energy", [1]), **{keyword: "nowhere"})


def test_a_lone_column_is_taken_with_a_note(read):
    meter = read(daily("Building 7", [2, 1]), daily("value", [4, 5]))
    assert meter.days.to_dict("list") == {"energy": [2, 1], "temperature": [4, 5]}
    assert noted(meter, "only column of numbers")


def test_several_meters_in_rows_need_an_option(read):
    lines = ["meter_id,date,energy"]
    lines += [
        f"{meter},2024-01-0{day},{used}" for meter, used in [("01", 1), ("02", 2)] for day in "12"
    ]
    with pytest.raises(bes.DataError, match=r"'01', '02'.*`meter_id`"):
        read(lines)
    assert energy(read(lines, meter_id="02")) == [2, 2]
