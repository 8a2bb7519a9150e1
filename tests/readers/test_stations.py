"""A second station is brought to the level of the first."""

import numpy as np
import pytest

import bayes_es as bes
from tests import synthetic

WEATHER = synthetic.weather(np.random.default_rng(0), days=200)
METER = WEATHER.assign(energy=np.random.default_rng(1).uniform(40, 60, 200))[["energy"]]


def test_a_second_station_is_aligned_on_the_days_that_both_have():
    other = WEATHER.assign(temperature=WEATHER["temperature"] - 1.5, wind=WEATHER["wind"] * 1.4)
    with pytest.warns(bes.DataWarning):
        days = bes.read_daily(METER, weather=[WEATHER[:120], other[90:]])
    np.testing.assert_allclose(days[WEATHER.columns], WEATHER)
    temperature, wind = days.attrs["notes"]
    assert "temperature of 80 days" in temperature and "1.5 K colder on the 30 days" in temperature
    assert "1.40 times as high" in wind


def test_one_station_in_two_files_needs_no_note():
    assert not bes.read_daily(METER, weather=[WEATHER[:120], WEATHER[119:]]).attrs["notes"]


def test_files_that_share_no_day_are_joined_with_a_note():
    temperature = WEATHER[["temperature"]]
    days = bes.read_daily(METER, weather=[temperature[:120], temperature[120:] - 1.5])
    assert "If it is from another station" in days.attrs["notes"][0]
    assert days["temperature"].iloc[-1] == pytest.approx(temperature["temperature"].iloc[-1] - 1.5)
