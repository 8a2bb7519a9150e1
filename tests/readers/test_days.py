"""From readings to days."""

import numpy as np
import pandas as pd
import pytest

from bayes_es import DataError
from tests.readers.helpers import daily, dates, energy, noted, stamps

CHANGES = [
    ("Europe/Paris", "2024-03-30", 23),
    ("Europe/Paris", "2024-10-26", 25),
    ("Europe/London", "2024-03-30", 23),
    ("Europe/London", "2024-10-26", 25),
    ("America/Chicago", "2024-03-09", 23),
    ("America/Chicago", "2024-11-02", 25),
]


def table(times, values=1.0, name="kWh"):
    return pd.DataFrame({"time": times, name: values})


@pytest.mark.parametrize(("zone", "first", "hours"), CHANGES)
@pytest.mark.parametrize("step", ["15min", "h"])
@pytest.mark.parametrize("written", ["naive", "offsets", "utc", "naive ends", "newest first"])
def test_days_of_23_and_25_hours(read, zone, first, hours, step, written):
    local = stamps(first, 3, step, zone)
    times, options = {
        "naive": (local.tz_localize(None), {}),
        "offsets": (local.astype(str), {}),
        "utc": (local.tz_convert("UTC"), {"timezone": zone}),
        "naive ends": (local.shift(1).tz_localize(None), {"stamp": "end"}),
        "newest first": (local.tz_localize(None)[::-1], {"timezone": zone}),
    }[written]
    meter = read(table(times, name="kW"), **options)
    assert energy(meter) == [24, hours, 24]
    assert dates(meter)[0] == first
    assert meter.notes == []


@pytest.mark.parametrize(("zone", "first", "hours"), CHANGES[:2])
def test_a_logger_without_clock_changes_has_24_hours(read, zone, first, hours):
    assert energy(read(table(stamps(first, 3)), timezone=zone)) == [24, 24, 24]


@pytest.mark.parametrize("order", [lambda rows: rows, lambda rows: rows.sort_index()])
def test_overlapping_downloads_count_once_but_the_autumn_hour_twice(read, order):
    times = stamps("2024-10-26", 3, zone="Europe/Paris").tz_localize(None)
    rows = table(times, np.random.default_rng(0).integers(1, 99, len(times)))
    meter = read(order(pd.concat([rows, rows])))
    assert energy(meter) == rows.groupby(times.date)["kWh"].sum().tolist()
    assert noted(meter, "Counted once")


def test_conflicting_duplicates_are_missing_and_reported(read):
    meter = read([*daily("energy", [3, 1, 2]), "2024-01-02,7"])
    assert energy(meter) == [3, None, 2]
    assert noted(meter, "conflicting energy for 1 stamp, first 2024-01-02")
    assert meter.dropped["reason"].tolist() == ["conflicting duplicates"]


def test_two_meters_in_one_column_are_refused(read):
    with pytest.raises(DataError, match="conflicting"):
        read(daily("energy", [1] * 9) + daily("energy", [2] * 9)[1:])


@pytest.mark.parametrize("blank", [False, True])
@pytest.mark.parametrize(
    ("holes", "expected"),
    [([30], 24), ([30, 40], 24), ([30, 31, 32], None), (range(25, 48, 2), None)],
)
def test_a_day_is_scaled_or_missing_but_never_short(read, holes, expected, blank):
    rows = table(stamps("2024-01-01", 3))
    rows.loc[list(holes), "kWh"] = np.nan
    meter = read(rows if blank else rows.dropna())
    assert energy(meter) == [24, expected, 24]
    assert noted(meter, "Scaled up" if expected else "less than 90%")


@pytest.mark.parametrize("lost", [0.03, 0.08, 0.3])
def test_random_holes_never_shorten_a_day(read, lost):
    times = stamps("2024-01-01", 10).append(stamps("2024-01-11", 30, "15min"))
    rows = table(times, np.where(times < "2024-01-11", 1, 0.25))
    keep = (np.random.default_rng(1).random(len(rows)) > lost) | (times < "2024-01-03")
    assert set(energy(read(rows[keep]))) - {None} == {24}


@pytest.mark.parametrize("side", ["start", "end"])
@pytest.mark.parametrize("steps", [("h", "15min", "30min"), ("min", "10min", "h"), ("D", "h", "D")])
def test_the_step_may_change(read, steps, side):
    parts = [stamps(f"2024-01-0{1 + 4 * n}", 4, step) for n, step in enumerate(steps)]
    first, *rest = (part.shift(int(side == "end")) for part in parts)
    meter = read(table(first.append(rest), 2.0, "kW"), stamp=side)
    assert energy(meter) == [48] * 12
    assert noted(meter, "step changes")


def test_stamps_that_wander_are_complete(read):
    times = stamps("2024-01-01", 5, "10min")
    jitter = pd.to_timedelta(np.random.default_rng(2).integers(0, 9, len(times)), unit="s")
    assert energy(read(table(times + jitter, name="kW"))) == pytest.approx([24] * 5)


def test_an_interval_across_midnight_is_split(read):
    rows = table(
        pd.date_range("2023-12-31 21:00", periods=9, freq="6h"), [0, 1, 1, 1, 10, 1, 1, 1, 0]
    )
    assert energy(read(rows)) == [None, 8, 8, None]


def test_weather_in_utc_follows_the_meters_days(read):
    local = stamps("2024-03-09", 3, zone="America/Chicago")
    weather = pd.DataFrame({"time_utc": local.tz_convert(None), "temperature": local.day})
    with_offsets = table(stamps("2024-03-09", 3, "D", "America/Chicago").astype(str))
    naive = table(stamps("2024-03-09", 3, "D"))
    for meter in (
        read(with_offsets, weather),
        read(naive, weather, timezone="America/Chicago"),
        read(with_offsets, weather.rename(columns={"time_utc": "time"}), weather_timezone="UTC"),
    ):
        assert meter.days["temperature"].tolist() == pytest.approx([9, 10, 11])
    assert noted(read(naive, weather), "`timezone`")


def test_offsets_that_are_no_clock_need_a_time_zone(read):
    local = stamps("2024-01-01", 2, zone="Europe/Paris")
    rows = table([str(t if t.hour % 2 else t.tz_convert("UTC")) for t in local])
    with pytest.raises(DataError, match="`timezone`"):
        read(rows)
    assert energy(read(rows, timezone="Europe/Paris")) == [24, 24]


def test_weather_of_other_years_is_refused(read):
    with pytest.raises(DataError, match="no day in common"):
        read(daily("energy", [1]), ["date,temperature", "2019-01-01,4"])


@pytest.mark.parametrize("header", ["Index (kWh)", "Zählerstand kWh", "Meter reading (kWh)"])
@pytest.mark.parametrize(
    ("register", "expected"),
    [
        ([100, 110, 125, 125], [10, 15, 0]),
        ([9000, 9010, 0, 12], [10, None, 12]),
        ([490, 500, 0, 503, 510], [10, None, 7]),
        ([490, 500, 0, 0, 503, 510], [10, None, 7]),
        ([490, 500, 99999, 503, 510, 520], [10, None, 7, 10]),
        ([100, 110, 120, 70000, 70010], [10, 10, None, 10]),
    ],
)
def test_registers(read, header, register, expected):
    assert energy(read(daily(header, register))) == expected


def test_a_false_zero_within_a_day_costs_nothing(read):
    register = 500.0 + np.arange(49)
    register[10] = 0
    times = pd.date_range("2024-01-01", periods=49, freq="h")
    assert energy(read(table(times, register, "register_kwh"))) == [24, 24]


def test_a_register_is_known_by_its_course(read):
    used = np.random.default_rng(3).integers(5, 15, 100)
    meter = read(daily("energy", used.cumsum()))
    assert energy(meter) == used[1:].tolist()
    assert noted(meter, "running total")
    with pytest.raises(DataError, match="cumulative="):
        read(daily("energy", used[:15].cumsum()))
    assert len(energy(read(daily("energy", used[:15].cumsum()), cumulative=False))) == 15


def test_a_counter_that_is_reset_daily_is_refused(read):
    times = stamps("2024-01-01", 9)
    with pytest.raises(DataError, match="reset daily"):
        read(table(times, times.hour**1.5))


def test_flagged_values_are_missing_and_true_zeros_are_not(read):
    meter = read(daily("energy,status", ["0,measured", "0,Missing", "4,estimated"]))
    assert energy(meter) == [0, None, 4]
    assert noted(meter, "estimated")


def test_a_flag_is_known_however_its_accent_is_encoded(read):
    assert energy(read(daily("energy,qualification", ["1,", "0,Absence de Donne\u0301es"]))) == [
        1,
        None,
    ]


def test_meters_are_summed_where_all_have_a_value(read, write):
    gas = write(daily("gas", [1, "", 1]), "gas.csv")
    meter = read([table(stamps("2024-01-01", 3)), gas], energy_unit="therm")
    assert energy(meter) == [53.3071, None, 53.3071]
    assert noted(meter, "not every meter")
