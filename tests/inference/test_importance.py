"""Importance sampling of bills, against the posterior summed over a grid in NumPy."""

import numpy as np
import pytest
from scipy import stats

import bayes_es as bes
from bayes_es.inference import importance
from tests import synthetic


def billed(truth, months, sigma):
    days = synthetic.building(2, truth, rho=0.6, sigma=sigma, days=365)
    rule = {"start": "min", "end": "max", "energy": "sum"}
    return days, synthetic.bills(days).groupby(np.arange(12) // months).agg(rule)


def drawn(bills, days, seed=0, draws=20_000, **options):
    mode = bes.fit(bills, weather=days, method="laplace", draws=100, **options).fitted.mode
    posterior = importance.sample(mode, draws, np.random.default_rng(seed))
    return dict(zip(mode.density.spec.names, posterior.theta.T, strict=True)), posterior


def on_a_grid(bills, days, steepest):
    """Return the axes and the posterior's mass on them. The base load is integrated out."""
    dates = days.index.to_numpy()
    sums = (dates >= bills[["start"]].to_numpy()) & (dates <= bills[["end"]].to_numpy())
    use = bills["energy"].to_numpy() / sums.sum(axis=1)
    spread = max(use.std(), 0.2 * np.sqrt(np.mean(use**2)))
    cells = {"rho": 30, "heating_base": 80, "heating_slope": 150, "sigma": 50}
    rho, base, slope, sigma = ((np.arange(n) + 0.5) / n for n in cells.values())
    base, sigma = 5 + 20 * base, 0.3 * 2000**sigma
    width, slope = slope, steepest * slope**2  # finer near zero
    cold = (base[:, None] - days["temperature"].to_numpy()).clip(0) @ sums.T
    errors = bills["energy"].to_numpy() - slope[:, None] * cold[:, None]
    log_mass = np.empty(tuple(cells.values()))
    for i, each in enumerate(rho):
        root = np.linalg.cholesky(sums @ synthetic.correlation(each, days.index) @ sums.T)
        white, one = errors @ np.linalg.inv(root).T, np.linalg.solve(root, sums.sum(axis=1))
        misfit = (white**2).sum(axis=-1) - (white @ one) ** 2 / (one @ one)
        log_mass[i] = -misfit[..., None] / (2 * sigma**2) - (len(bills) - 1) * np.log(sigma)
        log_mass[i] += stats.beta.logpdf(each, 4, 2.5) - np.log(root.diagonal()).sum()
        log_mass[i] -= np.log(one @ one) / 2
    log_mass += stats.beta.logpdf(base, 3, 3, 5, 20)[:, None, None]
    log_mass += (stats.halfnorm.logpdf(slope, 0, 2 * spread) + np.log(width))[:, None]
    mass = np.exp(log_mass - log_mass.max())
    return dict(zip(cells, (rho, base, slope, sigma), strict=True)), mass / mass.sum()


@pytest.mark.parametrize(
    ("truth", "months", "steepest"),
    [
        (synthetic.HEATED, 1, 15),
        (synthetic.HEATED, 2, 100),
        ({"base_load": 40.0}, 1, 30),  # the slope lies against zero, and the base is free
        ({"base_load": 40.0} | synthetic.COOLED, 2, 100),  # the data ask for a negative slope
    ],
)
def test_the_draws_follow_the_exact_posterior(truth, months, steepest):
    days, bills = billed(truth, months, sigma=12)
    draws, posterior = drawn(bills, days, terms="heating")
    axes, mass = on_a_grid(bills, days, steepest)
    for place, (name, axis) in enumerate(axes.items()):
        below = np.moveaxis(mass, place, 0).reshape(len(axis), -1).sum(axis=1).cumsum()[:-1]
        found = (draws[name][:, None] < (axis[1:] + axis[:-1]) / 2).mean(axis=0)
        np.testing.assert_allclose(found, below, atol=0.02, err_msg=name)
    assert posterior.diagnostics["ess"] >= 10_000


def test_a_mean_alone_under_white_noise_gets_students_interval():
    days, bills = billed({"base_load": 40.0}, 2, sigma=5)
    draws, _ = drawn(bills, days, terms="none", noise="white", draws=100_000)
    length = (bills["end"] - bills["start"]).dt.days + 1
    mean = bills["energy"].sum() / 365
    scale = np.sqrt(((bills["energy"] - mean * length) ** 2 / length).sum() / 5 / 365)
    found = (np.quantile(draws["base_load"], [0.025, 0.975]) - mean) / scale
    np.testing.assert_allclose(found, stats.t.interval(0.95, 5), rtol=0.03)


def test_fixed_values_are_held_and_a_seed_repeats():
    days, bills = billed(synthetic.HEATED, 1, sigma=6)
    fixed = {"rho": 0.5, "sigma": 6, "heating_slope": 6}
    one, two, other = (
        drawn(bills, days, seed, 400, terms="heating", fixed=fixed)[0] for seed in (1, 1, 2)
    )
    assert all((one[name] == value).all() for name, value in fixed.items())
    assert (one["base_load"] == two["base_load"]).all()
    assert (one["base_load"] != other["base_load"]).any()
