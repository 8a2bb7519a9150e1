import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

from bayes_es.simulator import systems
from bayes_es.simulator.building import drivers_of, zone_of
from bayes_es.simulator.occupants import Household, draw_activity
from bayes_es.simulator.stock import Dwelling
from bayes_es.simulator.thermal import Drivers, Zone, respond
from bayes_es.simulator.weather import CLIMATES, generate_weather

ZONE = Zone(300.0, 6000.0, 1500.0, 120.0, heating_power=8000.0, cooling_power=2000.0)
LEAK = 90.0
LOSS = LEAK + 1 / (1 / ZONE.air_to_mass + 1 / ZONE.mass_to_outdoors)  # in parallel and in series


def constant(hours=2000, **values):
    defaults = Drivers(0.0, LEAK, sun=0.0, internal=0.0, heat_below=20.0, cool_above=26.0)
    return Drivers(*(np.full(hours, float(value)) for value in defaults._replace(**values)))


@pytest.mark.parametrize(
    ("outdoors", "air", "delivered"),
    [
        (0, 20, 20 * LOSS),
        (23, 23, 0),
        (30, 26, -4 * LOSS),
        (-30, -30 + 8000 / LOSS, 8000),  # the heater is too small
        (45, 45 - 2000 / LOSS, -2000),
    ],
)
def test_steady_state_is_that_of_resistances(outdoors, air, delivered):
    response = respond(ZONE, constant(outdoors=outdoors), 15.0, 15.0)
    assert response.air[-1] == pytest.approx(air)
    assert response.delivered[-1] == pytest.approx(delivered, abs=1e-6)


def test_free_cooling_follows_the_exact_solution():
    h = ZONE.air_to_mass
    conductances = np.array([[-h - LEAK, h], [h, -h - ZONE.mass_to_outdoors]])
    rates = conductances / [[ZONE.air_capacity], [ZONE.mass_capacity]]
    exact = np.array([expm(rates * hour) @ [20, 20] for hour in range(1, 97)])
    response = respond(ZONE, constant(96, heat_below=-50), 20.0, 20.0)
    np.testing.assert_allclose(np.c_[response.air, response.mass], exact, atol=0.2)


def test_energy_is_conserved_in_every_hour_of_a_year():
    rng, dates = np.random.default_rng(0), pd.date_range("2017-01-01", "2017-12-31")
    house = Dwelling(window_area=25, cooling_power=40)
    weather = generate_weather(CLIMATES["mediterranean"], dates, rng)
    zone = zone_of(house)
    drivers = drivers_of(house, draw_activity(Household(), dates, rng), weather)
    air, mass, sun, delivered = respond(zone, drivers, 18.0, 17.0)

    stored = zone.air_capacity * np.diff(air, prepend=18)
    stored += zone.mass_capacity * np.diff(mass, prepend=17)
    lost = drivers.air_to_outdoors * (air - drivers.outdoors)
    lost += zone.mass_to_outdoors * (mass - drivers.outdoors)
    np.testing.assert_allclose(stored + lost, delivered + sun + drivers.internal, atol=1e-6)
    assert delivered.min() < 0 < delivered.max()


@pytest.mark.parametrize(("outdoors", "let_in"), [(0, 1000), (32, 300)])
def test_blinds_close_only_when_it_is_hot_indoors(outdoors, let_in):
    response = respond(ZONE, constant(outdoors=outdoors, sun=1000), 20.0, 20.0)
    assert response.sun[-1] == pytest.approx(let_in)


def test_heat_pumps_do_worse_in_extreme_weather():
    outdoors = np.array([-7.0, 2.0, 7.0, 12.0])
    radiators = systems.radiator_temperature(outdoors)
    cop = systems.heating_efficiency("heat pump", outdoors, radiators)
    assert (np.diff(cop) > 0).all() and 1.5 < cop[0] < 2.5 and 2.5 < cop[2] < 4
    mild, hot = systems.cooling_efficiency(np.array([27.0, 35.0]))
    assert 2 < hot < mild < 5
