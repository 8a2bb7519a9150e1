"""Fits with other error models, from the baseline to savings, plots and files."""

import pickle
from dataclasses import dataclass
from typing import ClassVar

import arviz as az
import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from matplotlib import pyplot
from scipy import stats

import bayes_es as bes
from bayes_es.checks.loo_pit import loo_pit_values
from bayes_es.model.spec import get_spec
from tests import synthetic


@dataclass(frozen=True)
class WeeklyErrors(bes.ErrorModel):
    """An error model from outside the package: all the days of a week share a shock."""

    name = "weekly"
    meanings: ClassVar = {"shared": "The share of the variance that a week's days have in common"}

    def priors(self):
        return {"shared": pm.Beta.dist(2, 2)}

    def logp(self, errors, day, p):
        week = (day // 7).astype("int64")
        sums, counts = (pt.zeros(week[-1] + 1)[week].inc(x) for x in (errors, pt.ones_like(errors)))
        own, whole = 1 - p["shared"], 1 - p["shared"] + counts * p["shared"]
        squares = (pt.sum(errors**2) - pt.sum(p["shared"] * sums**2 / whole)) / own
        log_det = errors.size * pt.log(2 * np.pi * own) + pt.log(whole / own).sum()
        return -(squares + log_det) / 2

    def simulate(self, day, p, draws, rng):
        week = (day - day[0]) // 7
        shocks = rng.standard_normal((draws, week[-1] + 1))[:, week]
        return p["shared"] ** 0.5 * shocks + (1 - p["shared"]) ** 0.5 * rng.normal(
            size=shocks.shape
        )

    def autocorrelation(self, lags, p):
        return np.where(lags == 0, 1.0, p["shared"] * np.clip(1 - lags / 7, 0, 1))


@pytest.fixture(scope="module")
def spiky():
    """Two years with Student innovations and no correlation, and some days missing."""
    days = synthetic.building(3, sigma=0.0, missing=0.08)
    return days.assign(
        energy=days["energy"] + 3 * np.random.default_rng(3).standard_t(2.5, len(days))
    )


@pytest.fixture(scope="module", params=["student-ar1", "arma11"])
def other(request, spiky):
    return bes.fit(spiky.loc["2017"], terms="heating", noise=request.param, draws=1000)


def test_an_outside_error_model_gives_savings_by_nuts(tmp_path):
    rng = np.random.default_rng(5)
    days = synthetic.weather(rng, 728)
    noise = 6 * (np.repeat(rng.standard_normal(104), 7) + rng.standard_normal(728)) / 2**0.5
    days["energy"] = synthetic.signature(synthetic.HEATED, days) + noise
    baseline, reporting = days.iloc[:364], days.iloc[364:]
    reporting = reporting.assign(energy=reporting["energy"] - 10)
    options = {"terms": "heating", "noise": WeeklyErrors(), "fixed": {"heating_base": 15}}
    fit = bes.fit(baseline, **options, sample_kwargs={"chains": 2, "tune": 300, "draws": 1000})
    assert dict(fit.idata.posterior.sizes) == {"chain": 2, "draw": 1000}
    assert fit.diagnostics["r_hat"] < 1.02
    assert fit.params["shared"] == pytest.approx(0.5, abs=0.15)

    # The baseline's level and the year's own noise each have the variance of 52 weeks' sums.
    p, savings = fit.params, fit.savings(reporting)
    sd = np.sqrt(2 * 52 * p["sigma"] ** 2 * (49 * p["shared"] + 7 * (1 - p["shared"])))
    assert savings.draws.std() == pytest.approx(sd, rel=0.1)
    assert savings.estimate == pytest.approx(3640, abs=3 * sd)
    assert "weekly noise, shared" in savings.summary()
    by_laplace = bes.fit(baseline, **options, draws=2000).savings(reporting)
    assert by_laplace.interval() == pytest.approx(savings.interval(), abs=0.35 * sd)

    assert "log_likelihood" not in fit.idata.children
    with pytest.raises(bes.DataError, match="no leave-one-out density"):
        bes.plots.loo_pit(fit)
    fit.save(tmp_path / "fit.nc")
    with pytest.raises(bes.DataError, match=r"load\(path, noise="):
        bes.load(tmp_path / "fit.nc")
    again = bes.load(tmp_path / "fit.nc", noise=WeeklyErrors())
    assert again.savings(reporting).interval() == pytest.approx(savings.interval())


def test_the_correlation_is_a_data_node_and_the_graph_has_the_fitted_density(other):
    model, p = other.model, other.params
    for name in other.fitted.spec.errors.pinned:
        assert model[name] in model.data_vars
        assert model[name].get_value() == p[name]
    plain = pm.model.transform.conditioning.remove_value_transforms(model)
    point = {variable.name: p[variable.name] for variable in model.free_RVs}
    logp = plain.compile_logp(mode="FAST_COMPILE")(point)
    assert logp == pytest.approx(other.metrics.log_posterior)


def test_the_graph_simulates_the_error_model(other):
    fixed = pm.do(other.model, {x.name: other.params[x.name] for x in other.model.free_RVs})
    draws = pm.draw(fixed["energy"], 20, random_seed=1, mode="FAST_COMPILE")
    noise = draws - other.expected(other.data.dropna()).to_numpy()
    expected = other.idata.posterior_predictive["energy"] - other.idata.observed_data["energy"]
    expected = expected.to_numpy() + other.residuals.to_numpy()
    quartiles = [np.quantile(x, [0.25, 0.75]) for x in (noise, expected)]
    np.testing.assert_allclose(*quartiles, atol=0.5)


def test_it_works_wherever_ar1_does(other, spiky, tmp_path):
    reporting = spiky.loc["2018"].assign(energy=spiky["energy"] - 10)
    savings = other.savings(reporting)
    for each in (savings, savings.with_drift):
        low, high = each.interval()
        assert low < 10 * len(reporting) < high
    assert savings.monthly()["estimate"].sum() == pytest.approx(savings.estimate)
    for band in (other.predict(spiky.loc["2018"]), other.predict_ahead(spiky.loc["2018"])):
        inside = spiky.loc["2018", "energy"].between(band["low"], band["high"])
        assert 0.9 < inside.mean() < 0.99
    savings.report(tmp_path / "report.html")
    bes.plots.prior_posterior(other)
    pyplot.close("all")

    other.save(tmp_path / "fit.nc")
    copies = bes.load(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(other))
    for copy in (*copies, other.with_posterior(other.idata)):
        assert copy.params == other.params
        assert copy.savings(reporting).interval() == pytest.approx(savings.interval())


def test_student_errors_pass_the_check_that_gaussian_errors_fail(spiky):
    fits = {
        noise: bes.fit(spiky.loc["2017"], terms="heating", noise=noise, draws=400)
        for noise in ("ar1-1", "student-ar1")
    }
    p_values = [stats.kstest(loo_pit_values(fit.fitted), "uniform").pvalue for fit in fits.values()]
    assert p_values[0] < 0.001 < 0.05 < p_values[1]
    assert az.compare({name: fit.idata for name, fit in fits.items()}).index[0] == "student-ar1"
    assert fits["student-ar1"].params["nu"] < 4
    assert "error_model_bias" in [
        check.code for check in fits["student-ar1"].checks if check.passed
    ]


def test_spikes_that_the_student_leaves_unexplained_are_warned_of():
    days = synthetic.building(3, sigma=3.0, days=365)
    days.loc[days.index[::15], "energy"] += 40
    with pytest.warns(bes.FitWarning, match="too low, because the spikes.*noise='ar1-1'"):
        student = bes.fit(days, terms="heating", noise="student-ar1", draws=400)
    assert student.params["skew"] > 0
    assert student.metrics.nmbe > 0.01
    assert abs(bes.fit(days, terms="heating", draws=400).metrics.nmbe) < 0.001


def test_its_parameters_can_be_fixed_or_given_priors(spiky):
    options = {"terms": "heating", "noise": "student-ar1", "draws": 400}
    priors = {"nu": pm.Uniform.dist(6, 7)}
    fit = bes.fit(spiky.loc["2017"], **options, fixed={"skew": 0, "rho": 0.5}, priors=priors)
    table = fit.parameters()
    assert list(table.index[table["fixed"]]) == ["skew", "rho"]
    assert (fit.params["skew"], fit.params["rho"]) == (0, 0.5)
    assert 6 < table.loc["nu", "low"] < table.loc["nu", "high"] < 7


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise": "arma11", "method": "importance"}, "needs Gaussian AR"),
        ({"noise": "student-ar1", "fixed": {"nu": 2}}, "between 2 and inf"),
        ({"noise": "student-ar1", "priors": {"nu": pm.Gamma.dist(2, 0.1)}}, "between 2 and inf"),
        ({"noise": "arma11", "priors": {"rho": pm.Beta.dist(2, 2)}}, "is pinned"),
        ({"noise": "arma11", "fixed": {"rho": 0.5}}, "pinned together"),
        ({"noise": WeeklyErrors}, "Give an instance"),
        ({"sample_kwargs": {"chains": 2}, "method": "laplace"}, "are for NUTS"),
        ({"sample_kwargs": {"chain": 2}}, "cannot have 'chain'"),
        ({"sample_kwargs": {"target_accept": 95}}, "between 0 and 1"),
        ({"sample_kwargs": {"draws": 500}, "draws": 500}, "Give `draws` once"),
    ],
)
def test_impossible_options_are_refused(baseline, options, message):
    with pytest.raises(bes.DataError, match=message):
        bes.fit(baseline, **options)


def test_with_every_parameter_fixed_a_total_has_the_dense_variance(days):
    fixed = synthetic.HEATED | {"sigma": 6.0, "rho": 0.9, "slow_share": 0.4}
    fit = bes.fit(days.loc["2017"], terms="heating", noise="arma11", fixed=fixed)
    later = days.loc["2018"]
    variance = 36 * (0.4 * synthetic.correlation(0.9, later.index).sum() + 0.6 * len(later))
    assert fit.total(later).draws.var() == pytest.approx(variance, rel=0.05)
    assert fit.total(later).estimate == pytest.approx(synthetic.signature(fixed, later).sum())


def test_a_changed_error_model_is_another_model_and_a_shared_path_is_refused():
    class Adjustable(bes.ErrorModel):
        name, logp, autocorrelation = "adjustable", None, None

        def simulate(self, day, p, draws, rng):
            return rng.standard_normal((1, len(day)))

    errors = Adjustable()
    errors.rho = 0.1
    first = get_spec(errors=errors)
    assert get_spec(errors=errors) is first
    errors.rho = 0.8
    assert (first.errors.rho, get_spec(errors=errors).errors.rho) == (0.1, 0.8)
    with pytest.raises(bes.DataError, match=r"must give \(draws, len\(day\)\)"):
        errors.draw_sum(np.arange(5), 1.0, {}, 10, np.random.default_rng(0))


def test_bills_are_refused():
    days = synthetic.building(1, days=365)
    with pytest.raises(bes.DataError, match="needs daily readings"):
        bes.fit(synthetic.bills(days), weather=days.drop(columns="energy"), noise="student-ar1")


def test_the_precompiled_sampler_obeys_sample_kwargs(baseline, tmp_path):
    fits = [
        bes.fit(
            baseline, terms="heating", draws=300, sample_kwargs={"chains": 3, "target_accept": x}
        )
        for x in (0.6, 0.99)
    ]
    assert dict(fits[0].idata.posterior.sizes) == {"chain": 3, "draw": 100}
    bold, careful = (float(fit.idata.sample_stats["step_size"].mean()) for fit in fits)
    assert careful < 0.6 * bold
    fits[0].save(tmp_path / "fit.nc")
    assert bes.load(tmp_path / "fit.nc").settings == fits[0].settings
