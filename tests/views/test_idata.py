import arviz as az
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import bayes_es as bes
from bayes_es._engine.log_posterior import CompiledLogPosterior as LogPosterior
from bayes_es.checks.loo_pit import loo_pit_values
from tests import synthetic
from tests.savings.helpers import variance_of_total


def test_arviz_takes_the_fit_as_it_is(fit, baseline):
    idata = fit.idata
    large = {"log_likelihood", "posterior_predictive", "prior", "prior_predictive", "log_prior"}
    assert {node.name for node in fit.model.data_vars} <= set(idata.constant_data.data_vars)
    assert set(idata.children) == large | {"posterior", "observed_data", "constant_data"}
    assert (idata.observed_data["date"] == baseline.index).all()
    summary = az.summary(idata, round_to="none")
    assert summary.loc["heating_slope", "mean"] == pytest.approx(6, abs=0.3)
    flat = bes.fit(baseline, terms=[], fixed={"rho": fit.params["rho"]}, draws=1000)
    heated = bes.fit(baseline, draws=1000)
    assert az.compare({"flat": flat.idata, "heated": heated.idata}).index[0] == "heated"
    replicas = idata.posterior_predictive["energy"].sum("date")
    assert replicas.var() == pytest.approx(variance_of_total(fit, baseline), rel=0.04)


def test_large_groups_are_made_only_when_read(baseline, monkeypatch):
    calls, real = [], LogPosterior.leave_one_out
    monkeypatch.setattr(LogPosterior, "leave_one_out", lambda *a: calls.append(1) or real(*a))
    idata = bes.fit(baseline, draws=2000).idata
    az.summary(idata), repr(idata)
    assert not calls
    az.loo(idata), az.loo(idata)
    assert calls == [1]


def test_without_xarrays_internals_the_large_groups_are_made_at_once(baseline, monkeypatch):
    lazy, eager = (bes.fit(baseline, terms="heating", draws=100) for _ in range(2))
    expected = lazy.idata.load()
    monkeypatch.delattr("xarray.core.indexing.CopyOnWriteArray")
    found = eager.idata
    monkeypatch.undo()
    assert found.identical(expected)


def test_the_prior_groups_are_the_papers_priors(baseline):
    idata = bes.fit(baseline, terms="heating,cooling", draws=400).idata
    assert (idata.prior["heating_base"] < idata.prior["cooling_base"] + 0.2).all()
    slopes = stats.halfnorm(0, 2 * baseline["energy"].std(ddof=0))
    assert stats.kstest(idata.prior["heating_slope"][0], slopes.cdf).pvalue > 0.001
    expected = slopes.logpdf(idata.posterior["heating_slope"])
    np.testing.assert_allclose(idata.log_prior["heating_slope"], expected)
    quietest = idata.prior.isel(chain=0, draw=int(idata.prior["sigma"][0].argmin("draw")))
    p = {name: float(value) for name, value in quietest.data_vars.items()}
    simulated = idata.prior_predictive["energy"].sel(chain=0, draw=quietest["draw"])
    np.testing.assert_allclose(simulated, synthetic.signature(p, baseline), atol=5 * p["sigma"])
    az.plot_prior_posterior(idata, var_names=["heating_base"], backend="none")


def test_power_scaling_uses_the_joint_likelihood(baseline):
    fit = bes.fit(baseline, terms="heating", draws=400)
    az.loo(fit.idata)  # which must not leave its own values behind
    draws, joint = fit.idata.posterior.to_dataset().to_dataframe(), []
    noise = stats.multivariate_normal(cov=synthetic.correlation(fit.params["rho"], baseline.index))
    for _, p in draws.iterrows():
        errors = (baseline["energy"] - synthetic.signature(p, baseline)) / p["sigma"]
        joint.append(noise.logpdf(errors) - len(errors) * np.log(p["sigma"]))
    exact = fit.idata.copy()
    exact["log_likelihood"] = xr.Dataset(
        {"energy": (("chain", "draw", "date"), np.reshape(joint, (4, 100, 1)))},
        {"chain": range(4), "draw": range(100), "date": [0]},
    )
    pd.testing.assert_frame_equal(az.psense_summary(fit.idata), az.psense_summary(exact))
    with pytest.raises(bes.DataError, match="likelihood_coords"):
        az.psense_summary(fit.idata, likelihood_coords={"date": baseline.index[:30]})


def test_arviz_loo_pit_is_refused_unless_the_errors_are_independent(baseline):
    correlated = bes.fit(baseline, terms="heating", draws=400).idata
    for function in (az.loo_pit, az.plot_loo_pit):
        with pytest.raises(bes.DataError, match=r"plots\.loo_pit"):
            function(correlated)
    white = bes.fit(baseline, terms="heating", noise="white", draws=2000)
    np.testing.assert_allclose(
        az.loo_pit(white.idata)["energy"], loo_pit_values(white.fitted), atol=0.05
    )


def test_totals_are_matched_to_the_posteriors_draws(fit, reporting):
    savings, total = fit.savings(reporting), fit.total(reporting)
    found, posterior = savings.idata.predictions, savings.idata.posterior
    assert found["savings"].dims == ("chain", "draw")
    np.testing.assert_array_equal(found["savings"].to_numpy().ravel(), savings.draws)
    np.testing.assert_array_equal(
        found["savings_with_drift"].data.ravel(), savings.with_drift.draws
    )
    np.testing.assert_array_equal(found["counterfactual"], total.idata.predictions["total"])
    cold = (posterior["heating_base"] - xr.DataArray(reporting["temperature"])).clip(0).sum("date")
    noise = found["counterfactual"] - len(reporting) * posterior["base_load"]
    noise -= posterior["heating_slope"] * cold
    correlation = synthetic.correlation(fit.params["rho"], reporting.index)
    assert (noise / posterior["sigma"]).std() == pytest.approx(correlation.sum() ** 0.5, rel=0.03)
