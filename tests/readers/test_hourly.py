"""`read_hourly` agrees with `read_daily` and with the readings, and `read_rates` with its units."""

import numpy as np
import pandas as pd
import pytest

import bayes_es as bes

PARIS = "Europe/Paris"


def readings(step="15min", start="2023-03-20", end="2023-11-05", zone=PARIS):
    time = pd.date_range(start, end, freq=step, tz=zone, inclusive="left", name="time")
    rng = np.random.default_rng(len(time))
    return pd.DataFrame({"energy (kWh)": rng.gamma(2, 0.2, len(time)).round(3)}, time)


def by_day(hours):
    day = hours.index.tz_localize(None).normalize()
    grouped = hours["energy"].groupby(day)
    return (grouped.mean() * grouped.size()).where(grouped.count() >= 0.9 * grouped.size())


STAMPS = {
    "offsets": (lambda time: time, {}),
    "naive": (lambda time: time.tz_localize(None), {}),
    "naive, with a zone": (lambda time: time.tz_localize(None), {"timezone": PARIS}),
    "UTC": (lambda time: time.tz_convert("UTC"), {"timezone": PARIS}),
}


@pytest.mark.parametrize("step", ["15min", "h"])
@pytest.mark.parametrize("style", STAMPS)
def test_each_hour_is_the_sum_of_its_readings(tmp_path, style, step):
    table, (stamps, options) = readings(step), STAMPS[style]
    table.set_axis(stamps(table.index)).to_csv(tmp_path / "meter.csv")
    hours = bes.read_hourly(tmp_path / "meter.csv", **options)
    truth = table["energy (kWh)"].resample("h").sum()
    assert hours.index.tz_localize(None).tolist() == truth.index.tz_localize(None).tolist()
    assert (hours.index.tz is None) == (style == "naive")
    if hours.index.tz is not None:
        assert (hours.index == truth.index).all()
    np.testing.assert_allclose(hours["energy"], truth)


@pytest.mark.parametrize("step", ["10min", "h"])
def test_hours_add_up_to_the_days_when_readings_are_missing(tmp_path, step):
    table = readings(step)
    table[np.random.default_rng(0).random(len(table)) > 0.07].to_csv(tmp_path / "meter.csv")
    days = bes.read_daily(tmp_path / "meter.csv")["energy"]
    assert 0 < days.isna().sum() < len(days) / 2
    np.testing.assert_allclose(by_day(bes.read_hourly(tmp_path / "meter.csv")), days)


def test_a_logger_on_standard_time_keeps_its_days_of_24_hours():
    table = readings("h", zone=None)
    hours = bes.read_hourly(table.reset_index(), timezone=PARIS)
    assert hours.index.equals(table.index)


def test_power_stamped_at_the_end_and_a_register():
    table = readings("30min", zone=None, end="2023-04-20")
    truth = table["energy (kWh)"].resample("h").sum()
    ends = table.index + pd.Timedelta("30min")
    power = pd.DataFrame({"time": ends, "power (kW)": 2 * table["energy (kWh)"].to_numpy()})
    np.testing.assert_allclose(bes.read_hourly(power, stamp="end")["energy"], truth)
    total = np.append(0, table["energy (kWh)"].cumsum()) + 5000
    register = pd.DataFrame({"time": ends.insert(0, table.index[0]), "energy (kWh)": total})
    np.testing.assert_allclose(bes.read_hourly(register, cumulative=True)["energy"], truth)


def test_meters_are_summed_and_exports_of_one_meter_are_joined():
    table = readings("h", zone=None, end="2023-06-01")
    whole = table["energy (kWh)"].to_numpy()
    exports = [table[:"2023-04-30"].reset_index(), table["2023-04-25":].reset_index()]
    np.testing.assert_allclose(bes.read_hourly(exports)["energy"], whole)
    meters = [table.reset_index(), (2 * table).reset_index()]
    np.testing.assert_allclose(bes.read_hourly(meters)["energy"], 3 * whole)


def test_weather_in_utc_is_put_on_the_local_hours_and_daily_weather_is_repeated():
    meter = readings("h").reset_index()
    time = pd.date_range("2023-03-18", "2023-11-08", freq="h", tz="UTC")
    weather = pd.DataFrame({"time": time, "temperature (°C)": 10 + time.hour / 2})
    hours = bes.read_hourly(meter, weather, timezone=PARIS)
    expected = 10 + hours.index.tz_convert("UTC").hour / 2
    np.testing.assert_allclose(hours["temperature"], expected)
    dates = pd.date_range("2023-03-18", "2023-11-08")
    daily = pd.DataFrame({"date": dates, "temperature (°C)": dates.day / 2})
    hours = bes.read_hourly(meter, daily, timezone=PARIS)
    np.testing.assert_allclose(hours["temperature"], hours.index.day / 2)


def test_longer_readings_are_spread_with_a_note():
    table = readings("2h", zone=None, end="2023-04-20")
    with pytest.warns(bes.DataWarning, match="Spread evenly"):
        hours = bes.read_hourly(table.reset_index())
    np.testing.assert_allclose(hours["energy"], table["energy (kWh)"].repeat(2) / 2)


@pytest.mark.parametrize(
    ("name", "has"), [("retrofit", "every 1 day"), ("retrofit_bills", "bills")]
)
def test_days_and_bills_are_refused(name, has):
    with pytest.raises(bes.DataError, match=f"need readings within the day.*{has}"):
        bes.read_hourly(bes.load_sample(name).reset_index(drop=name.endswith("bills")))


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("price", 1),
        ("Price (EUR/kWh)", 1),
        ("Day-ahead Price [EUR/MWh]", 1e-3),
        ("price_eur_per_mwh", 1e-3),
        ("Unit rate (p/kWh)", 1e-2),
        ("gCO2eq/kWh", 1e-3),
        ("kg CO2/kWh", 1),
        ("lb/MWh", 0.45359237e-3),
        ("$/therm", 1 / 29.3071),
    ],
)
def test_rates_are_converted_to_one_kwh(tmp_path, header, factor):
    (tmp_path / "rates.csv").write_text(f"month,{header}\n2019-01,20\n2019-02,-5\n2019-03,7\n")
    rates = bes.read_rates(tmp_path / "rates.csv")
    assert rates.index.equals(pd.date_range("2019-01", periods=3, freq="MS"))
    np.testing.assert_allclose(rates, np.array([20, -5, 7]) * factor, rtol=1e-5)


def test_half_hourly_rates_are_averaged_and_keep_their_instants(tmp_path):
    rates = readings("30min", zone="UTC").set_axis(["price"], axis="columns")
    rates.to_csv(tmp_path / "rates.csv")
    truth = rates["price"].resample("h").mean()
    read = bes.read_rates(tmp_path / "rates.csv")
    assert (read.index == truth.index).all()
    np.testing.assert_allclose(read, truth)


def test_two_columns_of_rates_need_a_choice():
    table = pd.DataFrame({"date": pd.date_range("2019", periods=9), "buy": 0.3, "sell": 0.1})
    with pytest.raises(bes.DataError, match="one column of numbers"):
        bes.read_rates(table)
    assert set(bes.read_rates(table, column="sell")) == {0.1}
