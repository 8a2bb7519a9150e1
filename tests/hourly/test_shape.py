"""The shape's closed form against its PyMC graph, and its predictions against a known building."""

import numpy as np
import pytensor
import pytest
from scipy.linalg import toeplitz

import bayes_es as bes
from bayes_es.hourly.graph import shape_graph
from bayes_es.hourly.regressors import Regressors
from bayes_es.hourly.shape import ShapeData, fit_shape
from tests.hourly.conftest import after, measured


@pytest.fixture(scope="module")
def small():
    """A shape with few regressors, on days with gaps and correlated errors."""
    rng = np.random.default_rng(0)
    day = np.sort(rng.choice(60, 45, replace=False))
    regressors = Regressors(
        rng.normal(size=(45, 2)), rng.normal(size=(45, 24, 2)), ["a", "b"], ["c", "d"]
    )
    noise = np.linalg.cholesky(toeplitz(0.6 ** np.arange(60)))[day] @ rng.normal(size=(60, 24))
    use = regressors.daily @ rng.normal(size=(2, 24)) + regressors.hourly @ [0.5, -1] + noise
    deviations = use - use.mean(axis=1, keepdims=True)
    return fit_shape(ShapeData(day, deviations, regressors, rng.uniform(0.5, 1.5, 45)))


def test_the_closed_form_is_the_posterior_of_the_graph(small):
    model = shape_graph(small.data, small.pins)
    inputs = [model.rvs_to_values[model[name]] for name in ("beta", "gamma")]
    outputs = [*pytensor.grad(model.logp(), inputs), *model.replace_rvs_by_values([model["shape"]])]
    function = pytensor.function(inputs, outputs, mode="FAST_COMPILE")
    weights = np.random.default_rng(1).normal(size=small.data.deviations.shape)

    def score_and_sum(vector):
        of_beta, of_gamma, shape = function(vector[:-2].reshape(2, 23), vector[-2:])
        return np.r_[of_beta.ravel(), of_gamma, np.sum(weights * shape)]

    # The log-density is quadratic, so differences of its gradient are exact.
    at_zero = score_and_sum(np.zeros(48))
    slopes = np.array([score_and_sum(unit) - at_zero for unit in np.eye(48)])
    covariance, on_sum = np.linalg.inv(-slopes[:, :-1]), slopes[:, -1]
    mean = covariance @ at_zero[:-1]

    assert 0.3 < small.pins.rho < 0.7
    np.testing.assert_allclose(np.r_[(small.basis @ small.beta).ravel(), small.gamma], mean)
    regressors = small.data.regressors
    assert np.sum(weights * small.predict(regressors)) == pytest.approx(on_sum @ mean)
    assert small.mean_variance(regressors, weights) == pytest.approx(on_sum @ covariance @ on_sum)


def test_the_noise_of_a_sum_is_the_dense_formula(small):
    data, pins = small.data, small.pins
    weights = np.random.default_rng(2).normal(size=data.deviations.shape)
    days = pins.rho ** np.abs(data.day[:, None] - data.day) * np.outer(data.scale, data.scale)
    covariance = np.kron(days, pins.axes * pins.sigma**2 @ pins.axes.T)
    dense = weights.ravel() @ covariance @ weights.ravel()
    assert small.noise_variance(data.day, data.scale, weights) == pytest.approx(dense)


def test_a_result_has_its_graph(untreated):
    assert [variable.name for variable in untreated.shape_model.free_RVs] == ["beta", "gamma"]


def test_the_hours_follow_the_true_mean_and_add_up_to_the_days(untreated, hours):
    truth = hours["mean"][after(hours)]
    assert untreated.expected.index.equals(truth.index)
    assert np.sqrt(np.mean((untreated.expected - truth) ** 2)) < 0.5  # half of the noise
    by_day = untreated.expected.groupby(truth.index.date).sum()
    np.testing.assert_allclose(by_day, untreated.daily.data["expected"])
    np.testing.assert_allclose(
        untreated.data["savings"], untreated.expected - untreated.data.energy
    )


def test_daily_weather_works_and_is_said_to_be_daily(untreated, hours):
    days = hours[["temperature"]].groupby(hours.index.tz_localize(None).normalize()).mean()
    with pytest.warns(bes.DataWarning, match="no hourly temperature"):
        savings = measured(hours[["energy"]], weather=days)
    assert savings.estimate == pytest.approx(untreated.estimate, abs=1e-3)
    assert "no hourly temperature" in " ".join(savings.summary().split())
    assert savings.prediction.cv_rmse > untreated.prediction.cv_rmse


def test_hourly_weather_in_another_zone_is_matched_by_instant(untreated, hours):
    savings = measured(hours[["energy"]], weather=hours[["temperature"]].tz_convert("UTC"))
    np.testing.assert_allclose(savings.expected, untreated.expected, rtol=1e-6)


def test_no_hour_is_negative_unless_the_meter_exports(hours):
    is_open = hours["mean"] > 25
    gas = hours.assign(energy=np.maximum(hours["energy"] - 25, 0) * is_open)
    expected = measured(gas, suspect="trust").expected
    in_use = expected.groupby(expected.index.date).transform("sum") > 0
    assert in_use.mean() > 0.7
    assert expected[in_use].min() == 0


def test_solar_panels_follow_the_hourly_sun(hours):
    clouds = np.random.default_rng(3).uniform(0.2, 1, len(hours))
    sun = 700 * np.maximum(-np.cos(2 * np.pi * hours.index.hour / 24), 0) * clouds
    solar = hours.assign(energy=hours["energy"] - 0.05 * sun, irradiation=sun)
    expected = measured(solar).expected
    errors = expected - (hours["mean"] - 0.05 * sun)[after(hours)]
    within_the_day = errors - errors.groupby(errors.index.date).transform("mean")
    assert expected.min() < -10
    assert np.sqrt(np.mean(within_the_day**2)) < 0.6
