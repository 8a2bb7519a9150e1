"""The graph against dense formulas."""

import numpy as np
import pymc as pm
import pytest
from pymc.model.transform.conditioning import remove_value_transforms
from scipy import stats

import bayes_es as bes
from bayes_es.inference import nuts
from bayes_es.model.graph import build_switched_model
from tests import synthetic

EVERYTHING = synthetic.HEATED | synthetic.COOLED | synthetic.SUNNY | synthetic.WINDY


def dense(p, days):
    covariance = p["sigma"] ** 2 * synthetic.correlation(p["rho"], days.index)
    return stats.multivariate_normal(synthetic.signature(p, days), covariance)


@pytest.mark.parametrize("missing", [0, 0.3])
@pytest.mark.parametrize("rho", [-0.5, 0.0, 0.6, 0.95])
def test_likelihood_is_the_dense_multivariate_normal(missing, rho):
    days = synthetic.building(2, EVERYTHING | synthetic.WEEKLY, missing=missing, days=365)
    fit = bes.fit(days, terms="heating,cooling,sun,wind,day_types", fixed={"rho": rho}, draws=100)
    expected = dense(fit.params, days).logpdf(days["energy"])
    assert fit.metrics.log_likelihood == pytest.approx(expected, rel=1e-10)


def test_log_posterior_adds_the_papers_priors(baseline):
    fit = bes.fit(baseline, terms="heating,cooling", draws=100)
    p, spread = fit.params, baseline["energy"].std(ddof=0)
    priors = [
        stats.beta(3, 3, 5, 20).logpdf(p["heating_base"]),
        stats.beta(3, 3, 10, 25).logpdf(p["cooling_base"]),
        stats.loguniform(1e-6 * spread, 100 * spread).logpdf(p["sigma"]),
        -100 * max(p["heating_base"] - p["cooling_base"], 0),
        stats.norm(0, 10 * np.sqrt((baseline["energy"] ** 2).mean())).logpdf(p["base_load"]),
        *stats.halfnorm(0, 2 * spread).logpdf([p["heating_slope"], p["cooling_slope"]]),
    ]
    assert fit.metrics.log_posterior - fit.metrics.log_likelihood == pytest.approx(sum(priors))


def test_the_pymc_model_has_the_density_that_was_optimised(fit):
    model, p = fit.model, fit.params
    assert [variable.name for variable in model.free_RVs] == list(fit.idata.posterior.data_vars)
    assert model["rho"] in model.data_vars
    assert model["rho"].get_value() == p["rho"]
    point = {
        "base_load": p["base_load"],
        "heating_slope_log__": np.log(p["heating_slope"]),
        "heating_base_interval__": np.log((p["heating_base"] - 5) / (25 - p["heating_base"])),
        "sigma_log__": np.log(p["sigma"]),
    }
    logp = model.compile_logp(jacobian=False, mode="FAST_COMPILE")(point)
    assert logp == pytest.approx(fit.metrics.log_posterior)


def test_the_pymc_model_simulates_correlated_noise(fit):
    fixed = pm.do(fit.model, {name: fit.params[name] for name in fit.idata.posterior.data_vars})
    draws = pm.draw(fixed["energy"], 30, random_seed=1, mode="FAST_COMPILE")
    noise = draws - fit.expected(fit.data.dropna()).to_numpy()
    neighbours = np.diff(fit.residuals.index.day_of_year) == 1
    products = (noise[:, 1:] * noise[:, :-1])[:, neighbours]
    assert noise.std() == pytest.approx(fit.params["sigma"], rel=0.05)
    assert products.mean() / noise.var() == pytest.approx(fit.params["rho"], abs=0.05)


def test_a_later_fit_leaves_an_earlier_model_alone(fit, baseline):
    model = fit.model
    bes.fit(synthetic.building(9, days=200), draws=100).model  # noqa: B018
    np.testing.assert_array_equal(model["temperature"].get_value(), baseline["temperature"])


def test_pointwise_likelihood_is_each_day_given_all_the_others(fit, baseline):
    draw = fit.idata.posterior.isel(chain=2, draw=7)
    joint = dense(fit.params | {name: float(x) for name, x in draw.data_vars.items()}, baseline)
    energy, expected = baseline["energy"].to_numpy(), []
    for day in (0, 1, 100, 101, len(energy) - 1):
        rest = np.arange(len(energy)) != day
        others = stats.multivariate_normal(joint.mean[rest], joint.cov[np.ix_(rest, rest)])
        expected.append(joint.logpdf(energy) - others.logpdf(energy[rest]))
    found = fit.idata.log_likelihood["energy"][2, 7, [0, 1, 100, 101, -1]]
    np.testing.assert_allclose(found, expected, rtol=1e-8)


def test_the_model_prints_as_the_papers(baseline):
    model = bes.fit(baseline, terms="heating,inertia", draws=100).model
    text = str(model)
    assert "heating_base ~ StretchedBeta(3, 3, 5, 25)" in text
    assert f"base_load ~ Normal(0, {10 * np.sqrt((baseline['energy'] ** 2).mean()):.3g})" in text
    assert "energy ~ AR1(mean" in text
    assert "inertia_0" not in text
    assert "<constant>" not in text
    assert model["spread"].eval(mode="FAST_COMPILE") == pytest.approx(
        baseline["energy"].std(ddof=0)
    )
    pm.set_data({"inertia_0": np.zeros(len(baseline))}, model)
    assert not model["inertia_0"].get_value().any()


def paper_log_priors(p, level, spread):
    return sum(
        [
            stats.norm(0, 10 * level).logpdf(p["base_load"]),
            stats.halfnorm(0, 2 * spread).logpdf(p["heating_slope"]),
            stats.beta(3, 3, 5, 20).logpdf(p["heating_base"]),
            stats.loguniform(1e-6 * spread, 100 * spread).logpdf(p["sigma"]),
        ]
    )


@pytest.mark.parametrize("billed", [False, True])
def test_both_graphs_have_the_dense_density_on_days_and_on_bills(billed):
    """One is `fit.model`. The other, with a switch for each term, is the one that NUTS samples."""
    days = synthetic.building(4, days=365, missing=0 if billed else 0.1)
    table = synthetic.bills(days).drop(index=5) if billed else days
    weather = days.drop(columns="energy") if billed else None
    fit = bes.fit(table, weather=weather, terms="heating", method="laplace", draws=100)
    p, energy = fit.params, table["energy"].to_numpy()
    sums = np.eye(len(days))
    if billed:
        sums = np.array([days.index.month == start.month for start in table["start"]], float)
    daily = dense(p, days)
    likelihood = stats.multivariate_normal(sums @ daily.mean, sums @ daily.cov @ sums.T)
    use = energy / sums.sum(axis=1)
    expected = likelihood.logpdf(energy) + paper_log_priors(p, np.sqrt(np.mean(use**2)), use.std())
    expected += stats.beta(4, 2.5).logpdf(p["rho"]) if billed else 0

    switched = build_switched_model(fit.fitted.spec, nuts.data_for(fit.fitted.mode))
    estimated = [variable.name for variable in fit.model.free_RVs]
    for model in map(remove_value_transforms, (fit.model, switched)):
        point = {x.name: p[x.name] if x.name in estimated else 0.5 for x in model.free_RVs}
        terms = [*(model[name] for name in estimated), model["energy"], *model.potentials]
        logp = model.compile_logp(terms, mode="FAST_COMPILE")(point)
        assert logp == pytest.approx(expected, rel=1e-9)
