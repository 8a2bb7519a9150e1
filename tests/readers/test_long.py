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
    monkeypatch.setattr(long, "_BATCH_ROWS", 16)
    monkeypatch.setattr(long, "_METERS_IN_MEMORY", 2)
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
    with pytest.raises(DataError, match="--cumulative"):
        read_long(table, cumulative=True)


def test_long_numbers_that_became_floats_keep_their_digits():
    names = [12345678901234.0, 7.0, 7.5]
    table = pd.DataFrame({"meter_id": names, "date": pd.Timestamp("2024-01-01"), "energy": 1.0})
    assert [name for name, _ in iter_meters(table)] == ["12345678901234", "7", "7.5"]


def test_an_unknown_unit_is_refused_before_any_meter():
    table = pd.DataFrame({"meter_id": ["a"], "date": pd.Timestamp("2024-01-01"), "energy": 1.0})
    with pytest.raises(DataError, match="bananas"):
        next(iter_meters(table, energy_unit="bananas"))
