"""A table written in any dialect reads back the same."""

import csv
import gzip
import io
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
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


def spelled(value, dialect):
    marks = dict(zip(map(ord, ",."), dialect["marks"], strict=True))
    return dialect["missing"] if np.isnan(value) else f"{value:,.10f}".translate(marks)


def written(days, dialect):
    number = partial(spelled, dialect=dialect)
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
    return saved(rows, dialect)


def saved(rows, dialect):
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


def laid_out(layout, hours, dialect):
    """Return the rows of a table of hourly kWh, as one kind of download has them."""
    form = dialect["date"] if dialect["date"] and ":" not in dialect["date"] else "%Y-%m-%d"
    cells = [
        (f"{t:{form}}", t.hour, spelled(kwh, dialect), spelled(kwh / 3, dialect))
        for t, kwh in hours.items()
    ]
    days = [cells[at : at + 24] for at in range(0, len(cells), 24)]
    plain = [[date, f"{hour:02}:00", used] for date, hour, used, _ in cells]
    other = [[date, f"{hour:02}:00", third] for date, hour, _, third in cells]
    match layout:
        case "a day a row":
            rows = ([day[0][0], *(cell[2] for cell in day)] for day in days)
            return [["Date", *(f"{hour:02}:00" for hour in range(24))], *rows]
        case "hours 1 to 24":
            return [["Fecha", "Periodo", "AE_kWh"], *([d, h + 1, used] for d, h, used, _ in cells)]
        case "unknown names":
            return [["Päivä", "Kello", "Kulutus"], *plain]
        case "no header":
            return plain
        case "directions in rows" | "units in rows":
            labels = ("Injection", "Offtake") if layout[0] == "d" else ("m3", "kWh")
            pairs = zip(other, plain, strict=True)
            rows = ([*row, tag] for pair in pairs for row, tag in zip(pair, labels, strict=True))
            return [["Date", "Time", "Volume", "Register"], *rows]
        case "blocks":
            return [
                row
                for at in range(0, len(cells), 24)
                for name, block in (("Received kWh", other), ("Delivered kWh", plain))
                for row in (["Date", "Time", name], *block[at : at + 24], [])
            ]
        case "tariff columns":
            rows = ([d, t, *[used, ""][:: 1 if t > "07" else -1]] for d, t, used in plain)
            return [["Date", "Time", "Day kWh", "Night kWh"], *rows]


@pytest.mark.parametrize(
    "layout",
    [
        *("a day a row", "hours 1 to 24", "unknown names", "no header"),
        *("directions in rows", "units in rows", "blocks", "tariff columns"),
    ],
)
@settings(max_examples=6, phases=[Phase.generate], derandomize=True, database=None, deadline=None)
@given(dialect=dialects, seed=st.integers(0, 2**16))
def test_random_layouts(tmp_path_factory, layout, dialect, seed):
    rng = np.random.default_rng(seed)
    first = pd.Timestamp(rng.integers(2001, 2030), rng.integers(1, 13), rng.integers(13, 25))
    hours = pd.Series(rng.uniform(0, 2000, 72), pd.date_range(first, periods=72, freq="h"))
    rows = dialect["above"] + laid_out(layout, hours, dialect)
    (path := tmp_path_factory.getbasetemp() / "meter").write_bytes(saved(rows, dialect))
    summed = ["Day kWh", "Night kWh"] if layout == "tariff columns" else None
    days = bes.read_daily(path, energy_column=summed)["energy"]
    assert days.to_dict() == pytest.approx(hours.resample("D").sum().to_dict())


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
