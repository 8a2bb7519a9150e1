import numpy as np
import pytest
from scipy import stats

import bayes_es as bes
from tests import synthetic

HEATED = synthetic.HEATED | synthetic.NOISY
COOLED = {"base_load": 40.0, "cooling_slope": 7.0, "cooling_base": 14.0} | synthetic.NOISY


@pytest.fixture(scope="module")
def days():
    return synthetic.building(1, HEATED, sigma=2.0, missing=0.1)


@pytest.fixture(scope="module")
def fit(days):
    return bes.fit(days.loc["2017"], terms="heating,scatter")


def covariance(fit, p):
    load = fit.idata["constant_data"]["scatter_load"].to_numpy()
    sd = p["sigma"] * np.hypot(1, p["scatter_growth"] * load)
    return np.outer(sd, sd) * synthetic.correlation(p["rho"], fit.residuals.index)


def test_the_likelihood_and_loo_are_those_of_the_dense_normal(days, fit):
    baseline = days.loc["2017"]
    load = fit.idata["constant_data"]["scatter_load"]
    np.testing.assert_allclose(load, synthetic.signature(HEATED, baseline) - 40, atol=4)
    dense = stats.multivariate_normal(cov=covariance(fit, fit.params))
    assert fit.metrics.log_likelihood == pytest.approx(dense.logpdf(fit.residuals))

    draw = fit.idata["posterior"].isel(chain=0, draw=3)
    p = fit.params | {name: float(x) for name, x in draw.data_vars.items()}
    precision = np.linalg.inv(covariance(fit, p))
    pull, diagonal = (
        precision @ (baseline["energy"] - synthetic.signature(p, baseline)),
        np.diag(precision),
    )
    expected = stats.norm(0, diagonal**-0.5).logpdf(pull / diagonal)
    np.testing.assert_allclose(fit.idata["log_likelihood"]["energy"][0, 3], expected)


@pytest.mark.parametrize("truth", [HEATED, COOLED])
def test_bands_and_months_hold_in_both_seasons_with_no_false_findings(truth):
    days_held, months_held, findings = [], [], 0
    for seed in range(25):
        days = synthetic.building(seed, truth, sigma=2.0)
        fit, later = bes.fit(days.loc["2017"], draws=500), days.loc["2018"]
        assert "scatter" in fit.terms
        findings += bool(fit.events) or "day_types" in fit.terms
        band, months = fit.predict(later), fit.savings(later).monthly().iloc[[0, 1, 6, 7]]
        held = later["energy"].between(band["low"], band["high"])
        days_held.append([held["2018-01":"2018-02"].mean(), held["2018-07":"2018-08"].mean()])
        months_held += ((months["low"] < 0) & (months["high"] > 0)).tolist()
    np.testing.assert_allclose(np.mean(days_held, axis=0), 0.95, atol=0.03)
    assert np.mean(months_held) >= 0.89
    assert findings <= 3


def test_a_days_error_carries_over_in_proportion_to_the_scatter(days, fit):
    pair = days.loc["2018-01-10":"2018-01-11"].assign(temperature=[-5.0, 25.0])
    mean, band = fit.expected(pair).to_numpy(), fit.predict(pair)
    widths = (band["high"] - band["low"]).to_numpy()
    found = fit.predict_ahead(pair.assign(energy=[mean[0] + 30, 0]))["estimate"].iloc[1] - mean[1]
    assert found == pytest.approx(30 * fit.params["rho"] * widths[1] / widths[0], rel=0.1)


def test_a_meter_at_zero_all_summer_keeps_its_winter():
    """The true curve is not a hinge, so a fit to the mild days alone would miss the cold ones."""
    days = synthetic.building(3, days=365)
    cold = (15 - days["temperature"]).clip(lower=0)
    days["energy"] = 6 * cold**1.3 * (1 + 0.1 * synthetic.ar1(np.random.default_rng(0), 365, 0.8))
    plain, scattered = (bes.fit(days, terms=t, draws=100) for t in ("heating", "heating,scatter"))
    assert scattered.metrics.cv_rmse < 1.03 * plain.metrics.cv_rmse
