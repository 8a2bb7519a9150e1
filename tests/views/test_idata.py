import arviz as az
import pytest

import bayes_es as bes
from bayes_es._engine.log_posterior import LogPosterior
from tests.savings.helpers import variance_of_total


def test_arviz_takes_the_fit_as_it_is(fit, baseline):
    idata = fit.idata
    large = {"log_likelihood", "posterior_predictive"}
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
