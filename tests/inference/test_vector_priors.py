"""A signature with one effect for each month, against generalised least squares."""

import numpy as np
import pymc as pm
import pytest
from scipy import linalg

import bayes_es as bes
from tests import synthetic

MONTHLY = bes.Signature(
    lambda p, x: p["base"] + p["slope"] * x["temperature"] + p["effect"][x["month"].astype(int)],
    {
        "base": pm.Normal.dist(0, 1000),
        "effect": pm.ZeroSumNormal.dist(5, shape=12),
        "slope": pm.Normal.dist(0, 100),
    },
    columns=("temperature", "month"),
    units={"effect": "kWh/day"},
)


@pytest.fixture(scope="module")
def table(days):
    return days.assign(month=days.index.month - 1)


@pytest.fixture(scope="module")
def monthly(table):
    return bes.fit(table.loc["2017"], signature=MONTHLY, draws=4000)


def test_the_posterior_is_that_of_the_linear_model(monthly, table):
    baseline, p = table.loc["2017"], monthly.params
    contrasts = linalg.null_space(np.ones((1, 12)))
    design = np.column_stack(
        [np.ones(len(baseline)), baseline["temperature"], contrasts[baseline["month"]]]
    )
    precision = np.linalg.inv(p["sigma"] ** 2 * synthetic.correlation(p["rho"], baseline.index))
    prior = np.diag([1000.0**-2, 100.0**-2, *[5.0**-2] * 11])
    covariance = np.linalg.inv(design.T @ precision @ design + prior)
    mean = covariance @ design.T @ precision @ baseline["energy"]
    found = [p[f"effect[{month}]"] for month in range(12)]
    np.testing.assert_allclose(found, contrasts @ mean[2:], atol=1e-3)
    draws = monthly.idata.posterior["effect"]
    assert draws.shape == (4, 1000, 12)
    assert draws.attrs["units"] == "kWh/day"
    np.testing.assert_allclose(draws.sum("effect_dim_0"), 0, atol=1e-9)
    sd = np.sqrt(np.diag(contrasts @ covariance[2:, 2:] @ contrasts.T))
    np.testing.assert_allclose(draws.std(("chain", "draw")), sd, rtol=0.12)


def test_it_has_a_model_a_prior_savings_and_a_file(monthly, table, tmp_path):
    assert monthly.model["effect"].type.shape == (12,)
    assert float(monthly.idata.prior["effect"].std()) == pytest.approx(5 * (11 / 12) ** 0.5, 0.05)
    savings = monthly.savings(table.loc["2018"])
    assert savings.interval()[0] < 0 < savings.interval()[1]
    monthly.save(tmp_path / "fit.nc")
    loaded = bes.load(tmp_path / "fit.nc", signature=MONTHLY)
    for copy in (loaded, monthly.with_posterior(monthly.idata)):
        assert copy.savings(table.loc["2018"]).interval() == pytest.approx(savings.interval())


def test_what_a_vector_cannot_do_is_refused(table):
    baseline = table.loc["2017"]
    with pytest.raises(bes.DataError, match="belongs to a vector"):
        bes.fit(baseline, signature=MONTHLY, fixed={"effect[0]": 0})
    with pytest.raises(bes.DataError, match="belongs to a vector"):
        bes.fit(baseline, signature=MONTHLY, priors={"effect": pm.Normal.dist()})
    with pytest.raises(bes.DataError, match="needs daily readings"):
        bes.fit(
            synthetic.bills(baseline), weather=baseline.drop(columns="energy"), signature=MONTHLY
        )
    priors = {**MONTHLY.priors, "effect": pm.Dirichlet.dist(np.ones(12))}
    with pytest.raises(bes.DataError, match="constrains its elements jointly"):
        bes.fit(baseline, signature=bes.Signature(MONTHLY.mean, priors, MONTHLY.columns))
