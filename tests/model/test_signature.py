"""The user's own priors, mean function, regressors and calendar."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
import statsmodels.api as sm
from pytensor.raise_op import Assert
from scipy import optimize

import bayes_es as bes
from tests import synthetic

SMOOTH = bes.Signature(
    mean=lambda p, x: p["floor"] + p["swing"] * pt.sigmoid((p["middle"] - x["temperature"]) / 3),
    priors={
        "floor": pm.Normal.dist(0, 1000),
        "swing": pm.HalfNormal.dist(1000),
        "middle": pm.Uniform.dist(-10, 30),
    },
    units={"middle": "°C"},
)


def smooth(temperature, floor, swing, middle):
    return floor + swing / (1 + np.exp((temperature - middle) / 3))


def test_a_mean_function_of_ones_own_gets_the_whole_workflow(tmp_path):
    days = synthetic.building(1, {"base_load": 0.0})
    days["energy"] += smooth(days["temperature"], 30, 90, 8)
    before, after = days.loc["2017"], days.loc["2018"]
    fit = bes.fit(before, signature=SMOOTH)
    noise = synthetic.correlation(fit.params["rho"], before.index)
    best, covariance = optimize.curve_fit(
        smooth, before["temperature"], before["energy"], [30, 90, 8], noise
    )
    table = fit.parameters().loc[["floor", "swing", "middle"]]
    np.testing.assert_allclose(table["estimate"], best, rtol=1e-3)
    np.testing.assert_allclose(
        table["high"] - table["low"], 3.92 * np.sqrt(np.diag(covariance)), 0.05
    )
    assert "°C" in fit.summary()
    assert {variable.name for variable in fit.model.free_RVs} == {*SMOOTH.priors, "sigma"}

    fit.save(path := tmp_path / "own.nc")
    assert (
        bes.load(path, signature=SMOOTH).savings(after).to_record()
        == fit.savings(after).to_record()
    )
    with pytest.raises(bes.DataError, match="Pass it again"):
        bes.load(path)
    other = bes.Signature(lambda p, x: p["floor"] + 0 * x["temperature"], SMOOTH.priors)
    with pytest.raises(bes.DataError, match="not the one"):
        bes.load(path, signature=other)


def test_a_mean_function_of_ones_own_sees_only_ones_own_data(baseline):
    def mean(p, x):
        return p["floor"] + 0 * Assert("negative wind")(x["wind"], (x["wind"] >= 0).all())

    own = bes.Signature(mean, {"floor": pm.Normal.dist(0, 1000)}, columns=["wind"])
    fit = bes.fit(baseline, signature=own, regressors="temperature", noise="white", draws=100)
    slope = np.polyfit(baseline["temperature"], baseline["energy"], 1)[0]
    assert fit.params["temperature_slope"] == pytest.approx(slope, rel=1e-3)


@pytest.mark.parametrize(
    ("mean", "prior", "cause"),
    [
        (lambda p, x: p["a"] * x["humidity"], pm.Normal.dist(), "reads 'humidity'"),
        (lambda p, x: p["a"], pm.Normal.dist(), "one value a day"),
        (lambda p, x: p["a"] * pt.diff(x["temperature"]), pm.Normal.dist(), "one value a day, but"),
        (lambda p, x: p["a"] * x["temperature"], pm.Flat.dist(), "improper"),
    ],
)
def test_a_faulty_signature_is_refused(baseline, mean, prior, cause):
    with pytest.raises(bes.DataError, match=cause):
        bes.fit(baseline, signature=bes.Signature(mean, {"a": prior}))


def test_a_prior_replaced_by_name_combines_with_the_data(baseline, tmp_path):
    priors = {"heating_slope": pm.Normal.dist(5, 0.1), "heating_base": pm.Uniform.dist(12, 13)}
    fixed = {"heating_base": 15, "sigma": 6, "rho": 0.4}
    fit = bes.fit(baseline, terms="heating", priors=priors, fixed=fixed)
    x = sm.add_constant((15 - baseline["temperature"]).clip(lower=0)).to_numpy()
    weighted = np.linalg.solve(36 * synthetic.correlation(0.4, baseline.index), x)
    covariance = np.linalg.inv(x.T @ weighted + np.diag([0, 100]))
    centre = covariance @ (weighted.T @ baseline["energy"] + [0, 500])
    assert fit.params["heating_slope"] == pytest.approx(centre[1], rel=1e-4)
    assert fit.idata.posterior["heating_slope"].var() == pytest.approx(covariance[1, 1], rel=0.04)

    bounded = bes.fit(baseline, terms="heating", priors=priors)
    draws = bounded.idata.posterior["heating_base"]
    assert 12 < draws.min() < draws.max() < bounded.params["heating_base"] == pytest.approx(13)
    assert priors["heating_base"].name is None
    bounded.save(path := tmp_path / "priors.nc")
    assert bes.load(path).total(baseline).interval() == bounded.total(baseline).interval()
    assert "uniform" in str(bes.load(path, priors=priors).model["heating_base"].owner.op)
    with pytest.raises(bes.DataError, match="pass them again"):
        bes.load(path).model  # noqa: B018


def test_a_regressor_explains_a_change_that_is_not_savings():
    days = synthetic.building(2)
    days["people"] = np.random.default_rng(2).normal(200, 10, len(days)) - 20 * (
        days.index.year == 2018
    )
    days["energy"] += 0.5 * days["people"]
    fit = bes.fit(days.loc["2017"], regressors=["people"])
    savings = fit.savings(days.loc["2018"])
    assert fit.params["people_slope"] == pytest.approx(0.5, abs=0.08)
    assert savings.interval(0.99)[0] < 0 < savings.interval(0.99)[1]
    assert "people_range" in {check.code for check in savings.checks if not check.passed}
    with pytest.raises(bes.DataError, match="constant in the baseline"):
        bes.fit(days.assign(people=3), regressors=["people"])
