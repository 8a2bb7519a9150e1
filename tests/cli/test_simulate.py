import pytest


@pytest.mark.parametrize("name", ["stock.csv", "stock.parquet"])
def test_a_table_too_large_for_its_disk_is_refused_at_once(cli, tmp_path, name):
    status, _, err = cli("simulate", "--buildings", 10**15, "--out", tmp_path / name)
    assert (status, err.count("\n")) == (2, 1)
    assert f"Cannot write {tmp_path / name}: its 2,191,000,000,000,000,000 rows" in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["stock.csv", "stock.parquet"])
def test_a_table_that_just_fits_is_written(cli, tmp_path, monkeypatch, name):
    command = ("simulate", "--buildings", 2, "--period", 2017, "--out", tmp_path / name)
    cli(*command)
    monkeypatch.setattr("bayes_es.output.free_space", lambda path: path.stat().st_size)
    assert cli(*command).status == 0


def test_the_weather_is_not_overwritten(cli, tmp_path):
    (weather := tmp_path / "weather.csv").write_text("hours")
    assert "is an input" in cli("simulate", "--weather", weather, "--out", weather).err
