"""Every refinement at once, through each route that a fit can take."""

import numpy as np
import pymc as pm
import pytest
import xarray as xr

import bayes_es as bes
from bayes_es.model.terms import CORE
from tests import synthetic
from tests.inference.test_external import assert_agree, predictive_sums

TRUTH = synthetic.HEATED | synthetic.HEAVY | synthetic.SEASONAL | synthetic.NOISY | synthetic.WEEKLY
TERMS = ("heating", "day_types", "inertia", "scatter", "season")


@pytest.fixture(scope="module")
def days():
    days = synthetic.building(1, TRUTH, sigma=1.5)
    return days.assign(energy=days["energy"].mask(np.random.default_rng(0).random(730) < 0.05))


@pytest.fixture(scope="module")
def fit(days):
    return bes.fit(days.loc["2017"], draws=4000)


def test_all_are_found_in_stages_at_one_rho(fit):
    assert fit.terms == TERMS
    table = fit.candidates
    assert 20 < len(table) < 35
    assert table["rho"].nunique() == 1
    assert table.index[table["selected"]].tolist() == [table["bic"].idxmin()] == [fit.name]
    for title in ("Inertia:", "Season:", "Scatter:"):
        assert title in fit.summary()
        assert title in fit._repr_html_()


def test_loo_finds_them_too(days):
    fit = bes.fit(days.loc["2017"], select_from=TERMS, criterion="loo", draws=100)
    assert fit.terms == TERMS


def test_a_fits_own_terms_give_that_fit_again(days, fit):
    again = bes.fit(days.loc["2017"], terms=fit.terms, draws=4000)
    assert again.candidates.index.tolist() == [fit.name]
    assert_agree(again.total(days.loc["2018"]).draws, fit.total(days.loc["2018"]))


def test_the_pymc_model_has_the_density_that_was_optimised(fit):
    model, p = fit.model, fit.params
    untransformed = pm.model.transform.conditioning.remove_value_transforms(model)
    point = {variable.name: p[variable.name] for variable in model.free_RVs}
    logp = untransformed.compile_logp(mode="FAST_COMPILE")(point)
    assert logp == pytest.approx(fit.metrics.log_posterior)
    assert {"rho", "scatter_growth", "heating_stop"} <= {node.name for node in model.data_vars}


def test_nuts_gives_the_same_total(days, fit):
    exact = bes.fit(days.loc["2017"], method="nuts", draws=2000)
    assert_agree(exact.total(days.loc["2018"]).draws, fit.total(days.loc["2018"]))


@pytest.mark.parametrize("period", [slice("2018-01", "2018-02"), slice("2018-03", "2018-05")])
def test_pymcs_paths_have_the_scatter_the_wander_and_the_varying_dates(days, fit, period):
    assert_agree(predictive_sums(fit, fit.idata, days.loc[period]), fit.total(days.loc[period]))


def test_a_refined_fit_is_saved_whole(days, tmp_path):
    fit = bes.fit(days.loc["2017-03":"2018-02"], weather=days, draws=200)
    fit.save(tmp_path / "fit.nc")
    loaded, later = bes.load(tmp_path / "fit.nc"), days.loc["2018-03":]
    assert loaded.savings(later).to_record() == fit.savings(later).to_record()
    assert loaded.data.equals(fit.data)
    xr.testing.assert_identical(loaded.idata, fit.idata)


def test_the_plot_shows_the_days_with_the_heating_off(fit):
    from matplotlib.figure import Figure

    ax = bes.plots.signature(fit, ax=Figure().subplots())
    (off,) = (line for line in ax.lines if "heating is off" in line.get_label())
    np.testing.assert_allclose(off.get_ydata(), fit.params["base_load"])
    temperature, use = ax.lines[0].get_data()
    cold = (fit.params["heating_base"] - temperature).clip(0)
    np.testing.assert_allclose(use, fit.params["base_load"] + fit.params["heating_slope"] * cold)


def test_the_papers_own_buildings_seldom_get_one_and_are_then_fitted_as_without():
    refined = 0
    for seed in range(40):
        days = synthetic.building(seed, rho=0.6, days=365)
        fit = bes.fit(days, draws=100)
        if set(fit.terms) <= set(CORE):
            core = bes.fit(days, select_from=CORE, draws=100)
            np.testing.assert_allclose(fit.total(days).draws, core.total(days).draws, rtol=1e-6)
        refined += not set(fit.terms) <= set(CORE)
    assert refined <= 3


@pytest.mark.parametrize("wander", [0.0, 0.8])
def test_the_slow_noise_is_measured_and_widens_months_but_hardly_years(wander):
    found = []
    for seed in range(10):
        days = synthetic.building(seed, synthetic.HEATED | synthetic.HEAVY, sigma=1.0, rho=0.0)
        phases = np.random.default_rng(seed).uniform(0, 7, (6, 1))
        waves = np.cos(2 * np.pi * np.arange(1, 7)[:, None] * np.arange(730) / 365 + phases)
        felt = days.assign(temperature=days["temperature"] + wander * waves.sum(axis=0) / 3**0.5)
        for table, sign in ((felt, 1), (days, -1)):
            days["energy"] += sign * synthetic.signature(synthetic.HEATED, table)
        fit = bes.fit(days.loc["2017"], terms="heating,inertia", noise="white", draws=1000)
        found.append(fit.fitted.wander.sd)
    assert np.mean(found) == pytest.approx(wander, abs=0.2)
    slow = fit.fitted.wanderings(fit.fitted.mode.density.predictor)
    assert np.linalg.norm(slow.sum(axis=1)) < 0.01 * np.linalg.norm(slow[:, :31].sum(axis=1))
