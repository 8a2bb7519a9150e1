from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bayes_es import DataError, DataWarning
from bayes_es.simulator import simulate
from bayes_es.simulator.building import end_uses
from bayes_es.simulator.occupants import Household, draw_activity
from bayes_es.simulator.stock import Dwelling
from bayes_es.simulator.weather import CLIMATES, generate_weather


def test_the_stock_resembles_the_papers():
    table = simulate(100, seed=7, period=2017, workers=1).query("not vacation")
    figures = []
    for _, days in table.groupby("meter_id"):
        energy, t = days["energy"], days["temperature"].to_numpy()
        design = np.c_[np.ones(len(t)), (18 - t).clip(0), (t - 22).clip(0)]
        errors = energy - design @ np.linalg.lstsq(design, energy)[0]
        spreads = np.array([energy.std(), errors.std()]) / energy.mean()
        figures.append([*spreads, energy.autocorr(), 1 - errors.var() / energy.var()])
    assert np.mean(figures, axis=0) == pytest.approx([0.63, 0.24, 0.84, 0.81], abs=0.05)


def test_a_building_depends_only_on_the_seed_and_its_number():
    many = simulate(52, seed=3, period="2017-01", workers=2)
    pd.testing.assert_frame_equal(many, simulate(52, seed=3, period="2017-01", workers=1))
    pd.testing.assert_frame_equal(many.head(62), simulate(2, seed=3, period="2017-01"))
    assert not many.head(62).equals(simulate(2, seed=4, period="2017-01"))


def test_true_savings_are_the_difference_from_the_same_building_without_works():
    without = simulate(5, period="2017:2018")
    improved = simulate(5, period="2017:2018", retrofit="2018-01-10")
    np.testing.assert_allclose(improved["energy"] + improved["true_savings"], without["energy"])
    assert not improved.query("date < '2018-01-10'")["true_savings"].any()
    assert (improved.groupby("meter_id")["true_savings"].sum() > 0).all()


def test_each_driver_moves_heating_the_right_way():
    rng, dates = np.random.default_rng(0), pd.date_range("2017-01-01", "2017-12-31")
    weather = generate_weather(CLIMATES["northern"], dates, rng)
    activity = draw_activity(Household(), dates, rng)

    def heating(**changes):
        return end_uses(Dwelling(), activity, replace(weather, **changes))["heating"].sum()

    assert heating(wind=2 * weather.wind) > 1.03 * heating()
    assert heating(irradiation=0 * weather.irradiation) > 1.03 * heating()
    assert heating(temperature=weather.temperature + 1) < 0.95 * heating()
    uses = end_uses(Dwelling(), activity, weather)
    assert (
        uses["appliances"][activity.vacation].max() < uses["appliances"][~activity.vacation].min()
    )
    assert not uses.loc["2017-07", "heating"].any() and not uses["cooling"].any()


def test_the_users_weather_is_used(hourly, tmp_path):
    hourly.to_csv(tmp_path / "w.csv")
    with pytest.warns(DataWarning, match="no latitude"):
        table = simulate(1, weather=tmp_path / "w.csv")
    np.testing.assert_allclose(
        table["temperature"], hourly["temperature"].resample("D").mean(), atol=0.0051
    )
    with pytest.raises(DataError, match="lacks 2017-03-01"):
        simulate(1, weather=tmp_path / "w.csv", latitude=49, period=2017)
    with pytest.raises(DataError, match="northern calendar"):
        simulate(1, weather=tmp_path / "w.csv", latitude=-34)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"buildings": 0}, "at least 1"),
        ({"seed": -1}, "negative"),
        ({"retrofit": "2030-01-01"}, "not in 2017-01-01 to 2022-12-31"),
        ({"latitude": 45}, "1 latitudes for 0 weather files"),
    ],
)
def test_impossible_requests_are_refused(arguments, cause):
    with pytest.raises(DataError, match=cause):
        simulate(**arguments)


def test_the_command_writes_the_same_table(cli, tmp_path):
    path = tmp_path / "stock.csv"
    outcome = cli("simulate", "--buildings", 2, "--seed", 9, "--period", 2017, "--out", path)
    assert (outcome.status, outcome.out) == (0, "")
    written = pd.read_csv(path, parse_dates=["date"])
    pd.testing.assert_frame_equal(written, simulate(2, seed=9, period=2017))
