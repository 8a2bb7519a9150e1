from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from bayes_es import DataError, Estimate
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


def test_a_comparison_gives_the_difference_in_differences(rng):
    treated = group([70, 146], [100, 200], 3, rng)  # 20% saved, after a common fall of 10%
    untreated = group(np.full(36, 45), 50, 2, rng)
    saved, change = treated.compared_with(untreated)
    assert saved.estimate == pytest.approx(54)
    assert saved.percent.estimate == pytest.approx(20)
    assert change.estimate == pytest.approx(-10)
    error_of_change = 2 / 50 / np.sqrt(36)
    assert change.draws.std() == pytest.approx(100 * error_of_change, rel=0.01)
    assert saved.draws.var() == pytest.approx(2 * 3**2 + (300 * error_of_change) ** 2, rel=0.02)


def test_a_group_that_scatters_more_than_expected_gets_students_interval(rng):
    measured = rng.normal(90, 20, 8)
    untreated = group(measured, 100, 1, rng)
    _, change = group(70, 100, 1, rng).compared_with(untreated)
    expected = stats.ttest_1samp(measured - 100, 0).confidence_interval(0.95)
    assert change.interval(0.95) == pytest.approx(tuple(expected), abs=0.2)


def test_compared_intervals_hold_when_the_drift_model_is_far_too_narrow(rng):
    def drawn(meters):
        size = rng.uniform(50, 150, meters)
        return group(size * rng.normal(0.8, 0.1, meters), size, 0.02 * size, rng, draws=400)

    intervals = [drawn(10).compared_with(drawn(15))[0].interval(0.95) for _ in range(200)]
    covered = sum(low < 0 < high for low, high in intervals)
    assert stats.binomtest(covered, 200, 0.95).pvalue > 0.001


@pytest.mark.parametrize("predicted", [[100], [100, -300]])
def test_a_comparison_needs_two_meters_and_a_positive_total(predicted, rng):
    with pytest.raises(DataError, match="at least 2, with a positive total"):
        group(1, 1, 1, rng, 100).compared_with(group(90, predicted, 1, rng, 100))
