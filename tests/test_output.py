import pandas as pd
import pytest

from bayes_es import DataError
from bayes_es.output import append_rows, check_writable, write_table


def test_formulas_stay_text_and_negative_numbers_stay_numbers(tmp_path):
    names = ["=SUM(A1)", "+33", "-x", "@home", "a=b", None]
    table = pd.DataFrame({"meter_id": names, "savings": -1.5})
    write_table(table, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[1:] == [
        f"{name},-1.5" for name in ["'=SUM(A1)", "'+33", "'-x", "'@home", "a=b", ""]
    ]
    assert table["meter_id"][0] == "=SUM(A1)"


@pytest.mark.parametrize(("name", "read"), [("t.csv", pd.read_csv), ("t.parquet", pd.read_parquet)])
def test_parts_make_one_table(tmp_path, name, read):
    write_table((pd.DataFrame({"n": [i, i + 1]}) for i in (0, 2)), tmp_path / name)
    assert read(tmp_path / name)["n"].tolist() == [0, 1, 2, 3]


def test_an_interrupted_write_leaves_the_old_file_alone(tmp_path):
    def parts():
        yield pd.DataFrame({"n": [1]})
        raise KeyboardInterrupt

    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_table(parts(), path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("absent/out.csv", "does not exist"), (".", "folder"), ("out.xlsx", "use .csv")],
)
def test_impossible_paths_are_refused(tmp_path, name, cause):
    with pytest.raises(DataError, match=cause):
        write_table(pd.DataFrame({"n": [1]}), tmp_path / name)


def test_appended_rows_are_written_as_a_table_is(tmp_path):
    rows = [("=a", 0.1 + 0.2), ('b,"c"\nd', float("nan")), (None, -1e-20), ("é\r=1", 1e22)]
    table = pd.DataFrame(rows, columns=["name", "x"])
    write_table(table, tmp_path / "whole.csv")
    write_table(table[:1], tmp_path / "parts.csv")
    append_rows(rows[1:] + rows[:1], tmp_path / "parts.csv")
    whole = (tmp_path / "whole.csv").read_bytes()
    assert (tmp_path / "parts.csv").read_bytes() == whole + whole.splitlines(True)[1]
    assert pd.read_csv(tmp_path / "whole.csv")["name"].tolist()[3:] == ["é\r=1"]


def test_an_input_is_refused_as_the_output_under_any_name(tmp_path):
    (tmp_path / "in.csv").write_text("data")
    (tmp_path / "soft.csv").symlink_to(tmp_path / "in.csv")
    (tmp_path / "hard.csv").hardlink_to(tmp_path / "in.csv")
    inputs = [None, pd.DataFrame(), tmp_path / "absent.csv", str(tmp_path / "in.csv")]
    check_writable(tmp_path / "out.csv", inputs)
    for name in ("in.csv", "soft.csv", "hard.csv"):
        with pytest.raises(DataError, match="is an input"):
            check_writable(tmp_path / name, inputs)
