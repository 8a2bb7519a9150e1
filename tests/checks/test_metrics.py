import numpy as np
import pytest
import statsmodels.api as sm

import bayes_es as bes
from tests import synthetic


def test_metrics_agree_with_statsmodels():
    days = synthetic.building(3, days=365)
    fit = bes.fit(days, terms="heating", noise="white", fixed={"heating_base": 15}, draws=100)
    ols = sm.OLS(days["energy"], sm.add_constant((15 - days["temperature"]).clip(lower=0))).fit()
    assert fit.metrics.r2 == fit.metrics.r2_one_step == pytest.approx(ols.rsquared)
    assert fit.metrics.cv_rmse == pytest.approx(np.sqrt(ols.ssr / 365) / days["energy"].mean())
    assert fit.metrics.nmbe == pytest.approx(0, abs=1e-5)
    assert fit.metrics.bic == pytest.approx(ols.bic + np.log(365), abs=0.01)  # σ counts here
    assert fit.metrics.durbin_watson == pytest.approx(sm.stats.durbin_watson(ols.resid), rel=1e-4)
    expected = sm.tsa.acf(ols.resid, adjusted=True, nlags=5)
    np.testing.assert_allclose(fit.acf(5)["long_term"], expected, atol=1e-4)


def test_one_step_errors_are_smaller_and_white(fit):
    gain = np.sqrt(1 - fit.params["rho"] ** 2)
    assert fit.metrics.cv_rmse_one_step / fit.metrics.cv_rmse == pytest.approx(gain, abs=0.02)
    assert fit.metrics.durbin_watson < 1.5 < 1.8 < fit.metrics.durbin_watson_one_step < 2.2
