"""The error models against dense formulas, statsmodels and brute-force integration."""

import numpy as np
import pandas as pd
import pytensor.tensor as pt
import pytest
from scipy import integrate, stats
from statsmodels.tsa.statespace.structural import UnobservedComponents

from bayes_es.model.error_models import NAMED, ErrorModel
from bayes_es.model.error_models.gaussian_ar1 import DAILY_AR1

STUDENT, ARMA = NAMED["student-ar1"], NAMED["arma11"]
DAY = np.flatnonzero(np.random.default_rng(0).random(60) > 0.25)
LAGS = np.abs(DAY[:, None] - DAY)
ERRORS = np.random.default_rng(1).standard_t(4, len(DAY))
CASES = [
    (DAILY_AR1, {"rho": -0.3}),
    (DAILY_AR1, {"rho": 0.8}),
    (ARMA, {"rho": 0.9, "slow_share": 0.4}),
    (STUDENT, {"rho": 0.6, "nu": 8.0, "skew": 0.5}),
]


def columns(values, draws=1):
    return {name: np.full((draws, 1), value) for name, value in values.items()}


def logp(model, errors, values, day=DAY):
    p = {name: pt.constant(np.float64(value)) for name, value in values.items()}
    return model.logp(pt.constant(errors), pt.constant(day * 1.0), p).eval(mode="FAST_COMPILE")


def correlation(values):
    return np.where(LAGS == 0, 1, values.get("slow_share", 1) * values["rho"] ** LAGS)


def two_piece_t(nu, skew):
    """The density of two halves of scipy's t, standardised by numerical integration."""

    def raw(x):
        return stats.t.pdf(x / (1 + skew * np.sign(x)), nu)

    mean, square = (
        integrate.quad(lambda x, k=k: x**k * raw(x), -np.inf, np.inf)[0] for k in (1, 2)
    )
    sd = np.sqrt(square - mean**2)
    return lambda x: sd * raw(mean + sd * x)


@pytest.mark.parametrize(("model", "values"), CASES[:3])
def test_gaussian_log_density_with_gaps_is_the_dense_one(model, values):
    expected = stats.multivariate_normal(cov=correlation(values)).logpdf(ERRORS)
    assert logp(model, ERRORS, values) == pytest.approx(expected, rel=1e-10)


def test_arma_log_density_with_gaps_is_that_of_statsmodels():
    series = pd.Series(ERRORS, DAY).reindex(range(DAY[-1] + 1)).to_numpy()
    peer = UnobservedComponents(series, irregular=True, autoregressive=1)
    expected = peer.loglike([0.6, 0.4 * (1 - 0.9**2), 0.9])
    assert logp(ARMA, ERRORS, {"rho": 0.9, "slow_share": 0.4}) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(("nu", "skew"), [(3.5, 0.0), (5.0, 0.6), (30.0, -0.4)])
def test_student_log_density_is_that_of_its_innovations(nu, skew):
    carried = np.append(0, 0.6 ** np.diff(DAY))
    sd = np.sqrt(1 - carried**2)
    innovations = (ERRORS - carried * np.roll(ERRORS, 1)) / sd
    expected = np.log(two_piece_t(nu, skew)(innovations) / sd).sum()
    found = logp(STUDENT, ERRORS, {"rho": 0.6, "nu": nu, "skew": skew})
    assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("model", "values"), CASES)
def test_paths_and_sums_have_the_stated_moments(model, values):
    rng, p, weights = np.random.default_rng(2), columns(values, 40_000), np.linspace(1, 3, len(DAY))
    paths = model.simulate(DAY, p, 40_000, rng)
    np.testing.assert_allclose(paths.mean(axis=0), 0, atol=0.025)
    np.testing.assert_allclose(np.cov(paths.T), correlation(values), atol=0.06)
    np.testing.assert_allclose(model.autocorrelation(LAGS[0], p)[0], correlation(values)[0])
    variance = weights @ correlation(values) @ weights
    assert model.variance_of_sum(DAY, weights, p) == pytest.approx(variance)
    assert model.draw_sum(DAY, weights, p, 40_000, rng).var() == pytest.approx(variance, rel=0.04)


def test_each_draw_has_the_variance_of_its_own_rho():
    rho = np.array([[-0.4], [0.0], [0.97]])
    expected = [(each**LAGS).sum() for each in rho[:, 0]]
    np.testing.assert_allclose(DAILY_AR1.variance_of_sum(DAY, 1.0, {"rho": rho}), expected)


def test_student_draws_follow_its_density():
    p = columns({"rho": 0.0, "nu": 4.0, "skew": 0.5}, 100_000)
    draws = STUDENT.simulate(np.arange(1), p, 100_000, np.random.default_rng(3))
    density = two_piece_t(4.0, 0.5)
    for value in (-1.0, -0.3, 0.5, 3.0):
        expected = integrate.quad(density, -np.inf, value)[0]
        assert np.mean(draws < value) == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize(("model", "values"), CASES[:3])
def test_gaussian_conditionals_and_forecasts_are_the_dense_ones(model, values):
    covariance, p, i = correlation(values), columns(values), 20

    def given(known):
        weights = np.linalg.solve(covariance[np.ix_(known, known)], covariance[known, i])
        return stats.norm(weights @ ERRORS[known], np.sqrt(1 - weights @ covariance[known, i]))

    others = given(np.delete(np.arange(len(DAY)), i))
    for method in (type(model).leave_one_out, ErrorModel.leave_one_out):
        found, cdf = method(model, ERRORS[None], DAY, p)
        assert (found[0, i], cdf[0, i]) == pytest.approx(
            (others.logpdf(ERRORS[i]), others.cdf(ERRORS[i]))
        )
    past, known = given(np.arange(i)), slice(max(i - model.memory, 0), i)
    assert model.one_step_forecasts(ERRORS, DAY, p)[i] == pytest.approx(past.mean())
    assert model.forecast(DAY[i] - DAY[known], p)[1] == pytest.approx(past.std())


@pytest.mark.parametrize("rho", [-0.4, 0.0, 0.3, 0.9])
def test_student_conditionals_are_the_normalised_joint_density(rho):
    errors, day = np.array([0.3, -0.5, 7.0, 0.2, 1.0, -2.0]), np.array([0, 1, 2, 3, 6, 7])
    found, cdf = STUDENT.leave_one_out(
        errors[None], day, columns({"rho": rho, "nu": 3, "skew": 0.4})
    )
    density, grid = two_piece_t(3, 0.4), np.linspace(-200, 200, 40_001)
    carried = np.append(0, rho ** np.diff(day))
    for i, value in enumerate(errors):
        trials = np.tile(errors, (len(grid), 1))
        trials[:, i] = grid
        joint = density((trials - carried * np.roll(trials, 1, 1)) / np.sqrt(1 - carried**2)).prod(
            1
        )
        cumulative = integrate.cumulative_trapezoid(joint, grid, initial=0)
        expected = np.log(np.interp(value, grid, joint) / cumulative[-1])
        assert found[0, i] == pytest.approx(expected, abs=0.01)
        assert cdf[0, i] == pytest.approx(
            np.interp(value, grid, cumulative) / cumulative[-1], abs=0.01
        )


def test_arma_pins_are_near_the_truth_on_a_long_series():
    day, truth = np.flatnonzero(np.arange(4000) % 9), {"rho": 0.9, "slow_share": 0.4}
    errors = ARMA.simulate(day, columns(truth), 1, np.random.default_rng(4))[0]
    pins = ARMA.pin(errors - errors.mean(), day, np.ones((1, len(day))))
    assert pins == pytest.approx(truth, abs=0.07)
