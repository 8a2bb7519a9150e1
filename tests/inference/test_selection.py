from dataclasses import replace

import arviz as az
import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special, stats

import bayes_es as bes
from bayes_es.inference.selection import leave_one_out
from tests import synthetic
from tests.synthetic import COOLED, HEATED, SUNNY, WEEKLY, WINDY


def test_rho_is_pinned_at_the_white_fits_lag_one_autocorrelation():
    days = synthetic.building(4, days=365)
    residuals = bes.fit(days, terms="heating", noise="white", draws=100).residuals
    expected = sm.tsa.acovf(residuals, adjusted=True, demean=False, nlag=1)
    found = bes.fit(days, terms="heating", draws=100).params["rho"]
    assert found == pytest.approx(expected[1] / expected[0])


@pytest.mark.parametrize(
    ("truth", "terms"),
    [
        ({"base_load": 40.0}, ()),
        (HEATED, ("heating",)),
        ({"base_load": 40.0} | COOLED, ("cooling",)),
        (HEATED | COOLED, ("heating", "cooling")),
        (HEATED | SUNNY, ("heating", "sun")),
        (HEATED | WINDY | WEEKLY, ("heating", "wind", "day_types")),
        (HEATED | COOLED | SUNNY | WINDY, ("heating", "cooling", "sun", "wind")),
    ],
)
def test_bic_finds_the_true_terms(truth, terms):
    found = [bes.fit(synthetic.building(s, truth, days=365), draws=100).terms for s in range(10)]
    assert found.count(terms) >= 9


def test_candidates_share_one_rho_and_have_the_papers_bic(fit, baseline):
    table = fit.candidates
    assert (~table.index.str.contains("inertia|scatter|season")).sum() == 20
    assert table["rho"].nunique() == 1
    assert list(table.index[table["selected"]]) == [table.index[0]] == ["heating"]
    expected = table["parameters"] * np.log(len(baseline)) - 2 * table["log_likelihood"]
    np.testing.assert_allclose(table["bic"], expected)


@pytest.mark.parametrize("method", ["laplace", "nuts"])
def test_loo_finds_the_true_terms_and_agrees_with_arviz(method):
    days = synthetic.building(7, HEATED | SUNNY, days=200)
    fit = bes.fit(days, select_from="heating,sun", criterion="loo", method=method, draws=2000)
    assert fit.terms == ("heating", "sun")
    assert fit.candidates["elpd_loo"].iloc[0] == pytest.approx(az.loo(fit.idata).elpd, abs=0.5)


def test_loo_agrees_with_refits_without_each_day():
    days = synthetic.building(8, rho=0.7, missing=0.1, days=365).iloc[60:150]
    options = {"terms": "heating", "fixed": {"rho": 0.7}, "draws": 4000}
    loo = az.loo(bes.fit(days, **options).idata, pointwise=True).elpd_i.to_numpy()
    correlation, refitted = synthetic.correlation(0.7, days.index), []
    for i, date in enumerate(days.index):
        draws = az.extract(bes.fit(days.drop(date), **options).idata)
        p = {name: values.to_numpy()[:, None] for name, values in draws.data_vars.items()}
        cold = (p["heating_base"] - days["temperature"].to_numpy()).clip(0)
        residuals = days["energy"].to_numpy() - p["base_load"] - p["heating_slope"] * cold
        rest = np.arange(len(days)) != i
        weights = np.linalg.solve(correlation[np.ix_(rest, rest)], correlation[rest, i])
        scale = p["sigma"][:, 0] * np.sqrt(1 - weights @ correlation[rest, i])
        density = stats.norm.logpdf(residuals[:, i], residuals[:, rest] @ weights, scale)
        refitted.append(special.logsumexp(density) - np.log(len(density)))
    np.testing.assert_allclose(loo, refitted, atol=0.08)
    assert loo.sum() == pytest.approx(sum(refitted), abs=0.4)


def test_loo_scores_a_candidate_with_one_wild_draw(fit):
    mode, posterior = fit.fitted.mode, fit.fitted.posterior
    theta = posterior.theta[:2000].copy()
    theta[0, 0] += 500
    elpd, k = leave_one_out(mode, replace(posterior, theta=theta))
    worst = mode.density.leave_one_out(theta[:1])[0]
    assert np.isfinite(elpd).all()
    failed = np.isinf(k) & (worst < -700)
    assert failed.any()
    np.testing.assert_allclose(elpd[failed], worst[failed] + np.log(2000))
