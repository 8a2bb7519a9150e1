"""A table written in any dialect reads back the same."""

import csv
import gzip
import io
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_es as bes
from tests.readers.helpers import workbook

SAMPLES = Path(__file__).parents[2] / "data_samples"

# The name of a column, and the value in its unit.
ENERGY = {
    "energy": lambda kwh: kwh,
    "Consumption (Wh)": lambda kwh: kwh * 1000,
    "Énergie consommée [MWh]": lambda kwh: kwh / 1000,
    "Verbrauch in MJ": lambda kwh: kwh * 3.6,
    "usage_therms": lambda kwh: kwh / 29.3071,
    "Mean power (kW)": lambda kwh: kwh / 24,
}
TEMPERATURE = {
    "temperature": lambda c: c,
    "Outdoor temp (°F)": lambda c: c * 1.8 + 32,
    "Außentemperatur [K]": lambda c: c + 273.15,
    "Température moyenne": lambda c: c + 273.15,
}
DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%y",
    "%d.%m.%Y 00:00",
    "%d-%b-%Y",
    "%B %d, %Y",
    "%Y%m%d",
    None,
]

dialects = st.fixed_dictionaries(
    {
        "names": st.tuples(
            st.sampled_from(["date", "Day", "Datum", "Jour"]),
            st.sampled_from(list(ENERGY)),
            st.sampled_from(list(TEMPERATURE)),
        ),
        "case": st.sampled_from([str, str.upper, str.lower]),
        "order": st.permutations(range(3)),
        "date": st.sampled_from(DATES),
        "marks": st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("\u00a0", ",")]),
        "missing": st.sampled_from(["", "NA", "n/a", "-", "#N/A"]),
        "above": st.sampled_from(
            [[], [["Meter report"], []], [["From", "2020-01-01"], ["Id", "7"]]]
        ),
        "below": st.sampled_from(
            [[], [[], ["Total"] * 3], [[], ["Month", "Cost", "Tax"], ["1", "2", "3"]]]
        ),
        "newest_first": st.booleans(),
        "separator": st.sampled_from(",;\t|"),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "container": st.sampled_from(["text", "text", "gzip", "xlsx"]),
    }
)


def written(days, dialect):
    def number(value):
        marks = dict(zip(map(ord, ",."), dialect["marks"], strict=True))
        return dialect["missing"] if np.isnan(value) else f"{value:,.10f}".translate(marks)

    _, energy, temperature = dialect["names"]
    serials = (days.index - pd.Timestamp("1899-12-30")).days
    columns = (
        days.index.strftime(dialect["date"]) if dialect["date"] else serials,
        map(number, ENERGY[energy](days["energy"])),
        map(number, TEMPERATURE[temperature](days["temperature"])),
    )
    body = list(zip(*columns, strict=True))[:: -1 if dialect["newest_first"] else 1]
    table = [[dialect["case"](name) for name in dialect["names"]], *body]
    table = [[row[position] for position in dialect["order"]] for row in table]
    rows = dialect["above"] + table + dialect["below"]
    if dialect["container"] == "xlsx":
        return workbook(Notes=[["Nothing here"]], Data=rows)
    csv.writer(
        text := io.StringIO(),
        delimiter=dialect["separator"],
        quoting=dialect["quoting"],
        lineterminator=dialect["line_end"],
    ).writerows(rows)
    data = text.getvalue().encode(dialect["encoding"])
    return gzip.compress(data) if dialect["container"] == "gzip" else data


def assert_reads_back(days, dialect, folder):
    (path := folder / "meter").write_bytes(written(days, dialect))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bes.DataWarning)
        result = bes.read_daily(path)
    pd.testing.assert_frame_equal(result, days, check_freq=False, rtol=1e-9, atol=1e-6)


@settings(max_examples=100, derandomize=True, database=None, deadline=None)
@given(dialect=dialects, seed=st.integers(0, 2**16))
def test_random_tables(tmp_path_factory, dialect, seed):
    rng = np.random.default_rng(seed)
    first = pd.Timestamp("2001-01-01") + pd.Timedelta(days=rng.integers(9000))
    days = pd.DataFrame(
        {
            "energy": rng.uniform(0, 10.0 ** rng.integers(7), 30),
            "temperature": rng.uniform(-20, 35, 30),
        },
        pd.date_range(first, periods=30, name="date", unit="us"),
    )
    assert_reads_back(
        days.mask(rng.random(days.shape) < 0.1), dialect, tmp_path_factory.getbasetemp()
    )


@pytest.mark.parametrize(
    "name", ["retrofit", "gas_heated", "heat_pump", "no_weather", "energyplus"]
)
@settings(max_examples=5, derandomize=True, database=None, deadline=None)
@given(dialect=dialects)
def test_the_samples(tmp_path_factory, name, dialect):
    days = pd.read_csv(SAMPLES / f"{name}.csv", index_col="date", parse_dates=True)
    assert_reads_back(days[["energy", "temperature"]], dialect, tmp_path_factory.getbasetemp())
