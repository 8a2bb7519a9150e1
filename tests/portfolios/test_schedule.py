import pandas as pd
import pytest

from bayes_es import DataError
from bayes_es.periods import parse_period
from bayes_es.portfolios.schedule import make_schedule
from tests.portfolios.helpers import billed, stock


def periods(*texts):
    return tuple(map(parse_period, texts))


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "dates.csv").write_text(text, encoding="utf-8-sig")
        return tmp_path / "dates.csv"

    return write


@pytest.mark.parametrize(
    ("row", "baseline", "reporting"),
    [
        ("2019-06-15;;", "2018-06-15:2019-06-14", "2019-06-16:2020-06-15"),
        ("2019-03:2019-04;;", "2018-03:2019-02", "2019-05:2020-04"),
        ("2020-02-29;;", "2019-02-28:2020-02-28", "2020-03:2021-02"),
        ("2019;2016:2017;", "2016:2017", "2020"),
        (";2017;2020", "2017", "2020"),
    ],
)
def test_periods_are_a_year_each_side_unless_given(written, row, baseline, reporting):
    file = written(f"meter_id;Retrofit date;baseline;reporting\n007;{row}\n;;;\n")
    assert make_schedule(None, None, file).of("007")[:2] == periods(baseline, reporting)


def test_a_common_period_goes_with_each_meters_other_one(written):
    schedule = make_schedule(None, 2021, written("meter_id,retrofit\na,2019\nb,2021-02\n"))
    assert schedule.of("a")[:2] == periods("2018", "2021")
    assert "The retrofit (2021-02-01 to 2021-02-28) must come after" in str(schedule.of("b"))


def test_typed_columns_are_read_as_their_text(tmp_path):
    dates = pd.DataFrame({"meter_id": [1, 2], "retrofit": pd.to_datetime(["2019-01-01", None])})
    dates = dates.assign(baseline=[None, 2016], reporting=[None, 2018])
    dates.to_parquet(tmp_path / "dates.parquet")
    for source in (dates, dates.set_index("meter_id"), tmp_path / "dates.parquet"):
        schedule = make_schedule(None, None, source)
        assert schedule.of("1")[:2] == periods("2018", "2019-01-02:2020-01-01")
        assert schedule.of("2")[:2] == periods("2016", "2018")


def test_a_bad_row_fails_only_its_meter(written):
    text = "meter_id,retrofit\na,2019\nb,01/02/2019\nc,2018\nc,2019\nd,\n"
    schedule = make_schedule(None, None, written(text))
    assert schedule.of("a")[:2] == periods("2018", "2020")
    faults = {"b": "Cannot read the period", "c": "several rows", "d": "Give both", "e": "not in"}
    for meter, fault in faults.items():
        assert fault in str(schedule.of(meter))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "dates.csv: It cannot be read"),
        ("meter_id,retrofit\na,2019,2020\n", "It cannot be read"),
        ("meter_id,when\na,2019\n", "needs 'meter_id', and 'retrofit'"),
        ("meter_id,retrofit\n", "no usable row"),
        ("meter_id,retrofit\na,soon\n", "no usable row.*'soon'"),
        ("meter_id,retrofit\na,2019\n,2019\n", "Entry 2 has no meter_id"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused(written, text, message):
    with pytest.raises(DataError, match=message):
        make_schedule(None, None, written(text))


def test_a_year_beside_the_retrofit_is_a_year_of_whole_bills(written):
    bills = billed(stock(1), read_on=10)
    schedule = make_schedule(
        None, None, written("meter_id,retrofit,reporting\na,2018-06-20,\nb,2018-06-20,2020\n")
    )
    before = "2017-06-10:2018-06-09"
    assert schedule.of("a").on(bills).texts() == (before, "2018-07-10:2019-07-09")
    assert schedule.of("b").on(bills).texts() == (before, "2020-01-01:2020-12-31")
