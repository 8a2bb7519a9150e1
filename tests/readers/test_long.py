import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bayes_es import DataError, DataWarning
from bayes_es.readers import iter_meters, long, read_long

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    keys = [[f"{n:03}" for n in range(7)], pd.date_range("2024-01-01", periods=20, unit="us")]
    rows = pd.MultiIndex.from_product(keys, names=["meter_id", "date"]).to_frame(index=False)
    return rows.assign(
        energy=rng.uniform(1, 9, 140),
        temperature=rng.uniform(-5, 20, 140),
        vacation=rng.random(140) < 0.2,
        fuel="gas",
    )


def saved(table, path):
    if path.suffix == ".parquet":
        table.to_parquet(path)
    elif path.stem == "french":
        table.to_csv(
            path, index=False, sep=";", decimal=",", date_format="%d/%m/%Y", encoding="utf-16"
        )
    else:
        table.to_csv(path, index=False)
    return path


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz", "french.csv", "a.parquet", None])
def test_shuffled_rows_come_back_by_meter(table, tmp_path, monkeypatch, name):
    monkeypatch.setattr(long.source, "_BATCH_ROWS", 16)
    monkeypatch.setattr(long.spill, "_METERS_IN_MEMORY", 2)
    shuffled = table.sample(frac=1, random_state=0)
    source = saved(shuffled, tmp_path / name) if name else shuffled
    pd.testing.assert_frame_equal(read_long(source), shuffled.reset_index(drop=True))
    meters = dict(iter_meters(source))
    assert list(meters) == list(shuffled["meter_id"].unique())
    for meter_id, rows in table.groupby("meter_id"):
        expected = rows.drop(columns="meter_id").set_index("date")
        pd.testing.assert_frame_equal(meters[meter_id], expected)


def test_a_bad_meter_does_not_stop_the_others(table, tmp_path):
    table = table.astype({"energy": object, "date": str})
    table.loc[1, "date"] = "2024-01-01"
    table.loc[25, "energy"] = "broken"
    table.loc[45, "date"] = "2024-02-31"
    table.loc[65, "date"] = "9999-12-31"
    path = saved(table, tmp_path / "a.csv")
    results = [days for _, days in iter_meters(path)]
    causes = ["duplicate date", "Row 27: 'broken'", "'2024-02-31'", "9999"]
    for result, cause in zip(results, causes, strict=False):
        assert isinstance(result, DataError)
        assert cause in str(result)
    assert [len(days) for days in results[4:]] == [20, 20, 20]
    with pytest.raises(DataError):
        read_long(path)


def test_units_are_converted_with_one_warning(table):
    fahrenheit = table.assign(temperature=68.0).rename(columns={"energy": "energy_mwh"})
    with pytest.warns(DataWarning, match="°F") as caught:
        days = dict(iter_meters(fahrenheit))["000"]
    assert len(caught) == 1
    assert days["temperature"].tolist() == pytest.approx([20] * 20)
    assert days["energy"].sum() == pytest.approx(1000 * table["energy"][:20].sum())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("date,energy\n2024-01-01,1\n", "no column 'meter_id'"),
        ("meter_id,date,energy\n", "no rows"),
        ("meter_id,date,energy\n,2024-01-01,1\n", "Row 2 has no meter_id"),
        ("meter_id,date,energy\na,2024-01-01,1,5\n", "cannot be read"),
        (b"", "empty"),
    ],
)
def test_a_table_that_cannot_be_split_is_refused(write, content, message):
    with pytest.raises(DataError, match=message):
        next(iter_meters(write(content)))


def test_an_option_that_cannot_apply_is_refused_and_not_ignored(table):
    with pytest.raises(DataError, match="`cumulative`"):
        read_long(table, cumulative=True)


def test_long_numbers_that_became_floats_keep_their_digits():
    names = [12345678901234.0, 7.0, 7.5]
    table = pd.DataFrame({"meter_id": names, "date": pd.Timestamp("2024-01-01"), "energy": 1.0})
    assert [name for name, _ in iter_meters(table)] == ["12345678901234", "7", "7.5"]


def test_an_unknown_unit_is_refused_before_any_meter():
    table = pd.DataFrame({"meter_id": ["a"], "date": pd.Timestamp("2024-01-01"), "energy": 1.0})
    with pytest.raises(DataError, match="bananas"):
        next(iter_meters(table, energy_unit="bananas"))


@pytest.fixture
def bills():
    months = pd.period_range("2023-01", periods=14, freq="M")
    dates = {"start": months.start_time, "end": months.end_time.normalize()}
    parts = [
        pd.DataFrame({"meter_id": name, **dates, "energy_kwh": size + 90.0 * (np.arange(14) % 5)})
        for name, size in {"b": 500, "a": 900}.items()
    ]
    return pd.concat(parts, ignore_index=True).assign(fuel="gas")


@pytest.mark.parametrize("name", ["a.csv", "french.csv", "a.parquet", None])
@pytest.mark.parametrize("dated", [False, True])
def test_bills_come_back_by_meter(bills, tmp_path, name, dated):
    rows = (bills.assign(date=bills["end"]) if dated else bills).sample(frac=1, random_state=0)
    meters = dict(iter_meters(saved(rows, tmp_path / name) if name else rows))
    for meter_id, own in bills.groupby("meter_id"):
        found = meters[meter_id][["start", "end", "energy"]].to_numpy().tolist()
        assert found == own[["start", "end", "energy_kwh"]].to_numpy().tolist()


def test_a_whole_table_of_bills_is_read(bills):
    table = read_long(bills.rename(columns={"start": "From", "end": "To"}))
    columns = ["meter_id", "start", "end"]
    assert table[columns].to_numpy().tolist() == bills[columns].to_numpy().tolist()
    assert table["energy"].tolist() == bills["energy_kwh"].tolist()


def test_a_bad_bill_is_named_by_its_row_in_the_whole_file(bills, tmp_path):
    bills.loc[20, "end"] = pd.Timestamp("2020-01-01")
    meters = dict(iter_meters(saved(bills, tmp_path / "a.csv")))
    assert len(meters["b"]) == 14
    assert str(meters["a"]).startswith("Row 22: the end is not a date after the start")


@pytest.mark.parametrize("key", ["meter_id", "station"])
def test_each_meter_gets_its_own_weather(table, key):
    table["station"] = "near " + table["meter_id"]
    weather = table[[key, "date", "temperature"]][20:].rename(columns={"temperature": "out (°C)"})
    meters = dict(
        long.iter_metered(table.assign(temperature=9.0), weather, temperature_column="out (°C)")
    )
    assert f"no rows for the {key}" in str(meters.pop("000"))
    found = np.concatenate([meter.table["temperature"] for meter in meters.values()])
    assert found == pytest.approx(table["temperature"][20:])


def test_common_weather_goes_beside_every_meters_bills(bills):
    weather = pd.DataFrame({"date": pd.date_range("2023", "2024-03"), "temperature (°F)": 50.0})
    for _, meter in long.iter_metered(bills, weather):
        assert len(meter.table) == 14
        assert meter.weather["temperature"].tolist() == pytest.approx([10] * len(weather))


def test_a_meters_kind_is_its_one_value_in_each_column(table):
    table["Use"] = np.repeat(["Lab", "lab ", "home", "", "home", "home", "lab"], 20)
    table.loc[[0, 99], "Use"] = ["", "shop"]
    found = {n: (str(r.kind), r.alike) for n, r in long.iter_rows(table, match=["fuel", "use"])}
    assert found["000"] == found["001"] == ("gas, lab", 3)
    assert found["002"] == ("gas, home", 2)
    assert "Use is blank" in found["003"][0] and "'home', 'shop'" in found["004"][0]
    with pytest.raises(DataError, match="no column 'size' to match by"):
        next(long.iter_rows(table, match=["size"]))


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("rows", [2, 140])
def test_a_full_temporary_folder_is_not_blamed_on_the_table(table, tmp_path, monkeypatch, rows):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda: Path("/dev/full").open("w+b"))  # noqa: SIM115
    with pytest.raises(OSError, match=f"temporary folder {tmp_path}: No space.*TMPDIR"):
        next(iter_meters(saved(table[:rows], tmp_path / "a.csv")))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_and_not_called_empty(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(DataError, match="is a pipe"):
        read_long(tmp_path / "pipe")


@pytest.mark.filterwarnings("ignore::bayes_es.DataWarning")
def test_the_remedy_for_a_weather_file_of_several_stations_works(cli, bills, tmp_path):
    days = pd.DataFrame({"date": pd.date_range("2023", "2024-03")})
    both = [days.assign(station=n, **{"temperature (°C)": t}) for n, t in {"x": 5, "y": 9}.items()]
    stations, one = saved(pd.concat(both), tmp_path / "stations.csv"), tmp_path / "one.csv"
    with pytest.raises(DataError, match=r"`station` \(in `read_meter`"):
        next(long.iter_metered(bills, stations))
    one.write_text(cli("convert", stations, "--station", "y").out)
    assert set(next(long.iter_metered(bills, one))[1].weather["temperature"]) == {9}
