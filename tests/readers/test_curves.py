"""Temperatures and registers, read as samples of a curve."""

import numpy as np
import pandas as pd
import pytest

import bayes_es as bes
from tests.readers.helpers import daily, energy, noted, stamps

DAYS = stamps("2024-01-01", 6, "D")
MEANS = np.array([3.0, 5, 2, 8, 6, 4])


def sampled(hours, days=DAYS):
    """Each day's mean, plus a daily wave of 4 K, at these hours."""
    times = pd.DatetimeIndex([day + pd.Timedelta(hours=hour) for day in days for hour in hours])
    wave = 4 * np.cos(2 * np.pi * (times.hour + times.minute / 60 - 15) / 24)
    return pd.DataFrame({"time": times, "temperature": MEANS[times.day - 1] + wave})


@pytest.mark.parametrize(
    ("hours", "within"),
    [
        (range(24), 1e-9),
        (range(0, 24, 3), 1e-9),
        ([6, 18], 1e-9),
        ([6, 12, 18], 0.8),
        ([7, 14, 21], 0.5),
        ([*range(24), *(13.1 + np.arange(30) / 8.1)], 0.02),
        ([*range(8), *range(14, 24)], 0.2),
    ],
    ids=["hourly", "3-hourly", "twice", "synoptic", "thrice", "special reports", "a hole"],
)
def test_the_mean_is_that_of_the_curve(read, hours, within):
    found = read(sampled(sorted(hours))).days["temperature"]
    assert found.tolist() == pytest.approx(MEANS, abs=within)


@pytest.mark.parametrize("hours", [[9, 15], range(8, 19), [*range(6), *range(16, 24)], [12]])
def test_readings_that_lean_to_day_or_night_give_no_mean(read, hours):
    parts = sampled(range(24), DAYS[:2]), sampled(hours, DAYS[2:3]), sampled(range(24), DAYS[3:])
    meter = read(pd.concat(parts, ignore_index=True))
    assert meter.days["temperature"].isna().tolist() == [False, False, True, False, False, False]
    assert noted(meter, "too long a gap")


def test_a_station_may_change_its_hours(read):
    parts = sampled([0], DAYS[:4]).assign(temperature=MEANS[:4]), sampled([0, 12], DAYS[4:])
    meter = read(pd.concat(parts, ignore_index=True))
    assert meter.days["temperature"].tolist() == pytest.approx(MEANS)


def test_a_daily_mean_beside_a_column_of_another_hour(read):
    rows = [
        f"2024-01-0{day},{cells}" for day in (1, 2, 3) for cells in (f"00:00,{day},", "06:00,,9")
    ]
    meter = read(["date,time,Air temperature (degC),Snow (cm)", *rows])
    assert meter.days["temperature"].tolist() == [1, 2, 3]


def register(times):
    """A register that counts one kWh an hour."""
    times = pd.DatetimeIndex(times)
    return pd.DataFrame(
        {"time": times, "Index (kWh)": 900 + (times - DAYS[0]) / pd.Timedelta("1h")}
    )


def test_a_register_read_most_evenings_loses_nothing():
    evenings = stamps("2024-01-01", 30, "D") + pd.Timedelta("19h")
    noons = evenings[[5, 12, 20, 25]] - pd.Timedelta("6h")
    table = register(evenings.delete([3, 9, 17]).union(noons))
    with pytest.warns(bes.DataWarning, match="interpolated across 3 gaps"):
        assert bes.read_daily(table)["energy"].tolist() == [24] * 29


def test_a_spreadsheets_serial_numbers_keep_their_times(read):
    rows = [f"{45292.8 + day},{900 + 24 * day}" for day in (0, 1, 2, 4, 5)]
    assert energy(read(["date,Index (kWh)", *rows])) == [24] * 5


def test_a_change_of_station_is_pointed_out(read):
    cells = [f"{station},{degrees}" for station, degrees in zip("AAAABB", MEANS, strict=True)]
    assert noted(read(daily("station,temperature", cells)), "changes on 2024-01-05")
    months = pd.date_range("2024", periods=4, freq="MS", name="month")
    means = pd.DataFrame({"temperature": MEANS[:4]}, months)
    with pytest.warns(bes.DataWarning, match="from a second file"):
        assert bes.read_weather([means[:2], means - 1])["temperature"].tolist() == [3, 5, 1, 7]


def test_readings_on_either_side_of_noon_stay_a_day_apart(read):
    times = DAYS + pd.to_timedelta([11.8, 12.2, 11.9, 12.1, 11.7, 11.9], "h")
    assert energy(read(register(times))) == pytest.approx([24] * 5, abs=0.5)


@pytest.mark.parametrize("hours", [[7, 19], [7, 13, 21]])
def test_a_register_is_interpolated_at_midnight(read, hours):
    times = [day + pd.Timedelta(hours=hour) for day in DAYS for hour in hours]
    assert energy(read(register(times))) == [None, 24, 24, 24, 24, None]


def test_a_long_gap_in_a_register_is_not_spread(read):
    times = stamps("2024-01-01", 60)
    days = read(register(times[(times < "2024-01-10 12:00") | (times > "2024-01-13 12:00")])).days
    whole = days["energy"].reindex(pd.date_range("2024-01-09", "2024-01-14"))
    assert whole.notna().tolist() == [True, False, False, False, False, True]


def test_a_minimum_and_a_maximum_in_two_files(read, write):
    files = [write(daily(f"{name} temperature (°C)", values), f"{name}.csv")
             for name, values in (("Maximum", [20, 24]), ("Minimum", [10, 12]))]  # fmt: skip
    assert bes.read_weather(files)["temperature"].tolist() == [15, 18]
    assert read(daily("kWh,temperature", ["2,0", "1,0"]), files).days.to_numpy().tolist() == [
        [2, 15],
        [1, 18],
    ]
    with pytest.raises(bes.DataError, match=r"in one file or in two.*`temperature_column`"):
        bes.read_weather(files[0])
