from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from bayes_es import Estimate
from bayes_es.portfolios.sums import SharedDrift, Sums

QUARTILE = stats.norm.ppf(0.75)


def group(measured, predicted, sd, rng, draws=200_000):
    """The sums of meters whose predictions have Gaussian errors."""
    total = Sums()
    for use, centre, own in np.broadcast(measured, predicted, sd):
        whole = Estimate(centre, rng.normal(centre, own, draws))
        drifting = SimpleNamespace(counterfactual=whole)
        fields = {"measured": use, "checks": [], "days": 365, "days_left_out": 0}
        total += Sums.of(SimpleNamespace(counterfactual=whole, with_drift=drifting, **fields))
    return total


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_the_total_has_the_variance_of_equally_correlated_meters(rng):
    sd = np.array([1.0, 2.0, 5.0, 3.0])
    shared = SharedDrift(scale=0.8, freedom=10)
    correlation = (shared.scale * QUARTILE) ** 2 * stats.t(shared.freedom).var()
    matrix = np.where(np.eye(4), 1, correlation)
    sums = group(90, 100, sd, rng)
    total = sums.with_drift(shared, rng)
    assert total.estimate == 40
    assert total.draws.var() == pytest.approx(sd @ matrix @ sd, rel=0.02)
    assert sums.without_drift().draws.var() == pytest.approx(sd @ sd, rel=0.02)


def test_one_meter_keeps_its_own_interval(rng):
    sums = group(90, 100, 5, rng, draws=1000)
    total = sums.with_drift(SharedDrift(1, 3), rng)
    np.testing.assert_allclose(total.draws, sums.drifting_draws - 90)


def test_meters_with_fewer_draws_are_added_too(rng):
    sums = group(90, 100, 3, rng, draws=40_000) + group(90, 100, 4, rng, draws=100_000)
    assert sums.without_drift().draws.std() == pytest.approx(5, rel=0.01)
