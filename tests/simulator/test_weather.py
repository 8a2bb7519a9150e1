import numpy as np
import pandas as pd
import pytest

from bayes_es import DataError
from bayes_es.simulator.sun import on_facades, sun_path
from bayes_es.simulator.weather import CLIMATES, generate_weather, read_weather


def test_daily_sunlight_above_the_atmosphere_is_the_textbook_integral():
    # Example 8 of FAO Irrigation and Drainage Paper 56: 32.2 MJ/m² at 20° S on 3 September.
    sunlight = sun_path(np.array([246]), latitude=-20).extraterrestrial.sum() * 3600 / 1e6
    assert sunlight == pytest.approx(32.2, rel=0.015)


def test_south_walls_get_more_sun_than_east_and_west_ones_only_in_winter():
    sun = sun_path(np.array([355, 172]), latitude=47)
    south, west = (on_facades(sun, 0.7 * sun.extraterrestrial, a).sum(axis=1) for a in (0, 90))
    assert south[0] > 1.5 * west[0] and south[1] < west[1]


@pytest.mark.parametrize("name", CLIMATES)
def test_generated_weather_has_its_climate_and_unlike_years(name):
    climate, dates = CLIMATES[name], pd.date_range("2000-01-01", "2029-12-31")
    weather = generate_weather(climate, dates, np.random.default_rng(0))
    daily = pd.Series(weather.temperature.mean(axis=1), dates)
    months = daily.groupby(dates.month).mean()
    assert daily.mean() == pytest.approx(climate.mean, abs=0.5)
    assert months[7] - months[1] == pytest.approx(2 * climate.seasonal, abs=1.5)
    assert 0.3 < daily.groupby(dates.year).mean().std() < 1.2
    assert weather.wind.mean() == pytest.approx(climate.wind, rel=0.05)
    assert 110 < weather.irradiation.mean() < 200
    assert not weather.irradiation[:, 0].any()


@pytest.mark.parametrize("hours_from_solar_time", [-8, 0, 5])
def test_a_file_is_read_in_solar_time_whatever_its_zone(hourly, tmp_path, hours_from_solar_time):
    hourly.shift(hours_from_solar_time, freq="h").to_csv(tmp_path / "w.csv")
    weather = read_weather(tmp_path / "w.csv", latitude=48.9)
    assert weather.dates[0] == hourly.index[0]
    np.testing.assert_allclose(weather.temperature.ravel(), hourly["temperature"])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda w: w.drop(columns="wind"), "wind"),
        (lambda w: w.drop(w.index[100]), "one hour after 2017-01-05 03"),
        (lambda w: w.assign(temperature=w["temperature"] + 273.15), "°C"),
        (lambda w: w.assign(wind=w["wind"].mask(w.index.day == 9)), "wind = nan at 2017-01-09"),
        (lambda w: w.assign(irradiation=w["irradiation"] / 1000), "W/m²"),
        (lambda w: w.head(100), "4 whole days"),
        (lambda w: w.head(0), "0 whole days"),
        (lambda w: w.set_axis(["soon"] * len(w)), "time first"),
    ],
)
def test_faulty_files_are_refused(hourly, tmp_path, spoil, cause):
    spoil(hourly).to_csv(tmp_path / "w.csv")
    with pytest.raises(DataError, match=cause):
        read_weather(tmp_path / "w.csv", latitude=48.9)


def test_reanalysis_sunlight_falls_when_the_computed_sun_is_up(public_data):
    weather = read_weather(public_data / "weather" / "brest.csv.gz", latitude=48.4)
    assert len(weather.dates) == 2191
    assert weather.irradiation[weather.sun.up < 0].sum() < 0.003 * weather.irradiation.sum()
