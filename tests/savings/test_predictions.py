import numpy as np
import pandas as pd
import pytest

import bayes_es as bes
from tests import synthetic
from tests.savings.helpers import mean_of_each_draw
from tests.synthetic import HEATED


def test_daily_bands(fit, reporting):
    table, (means, sigma) = fit.predict(reporting, 0.9), mean_of_each_draw(fit, reporting)
    assert table.index.equals(reporting.index)
    np.testing.assert_allclose(table["estimate"], means.mean(axis=0))
    np.testing.assert_allclose(table["mean_high"], np.quantile(means, 0.95, axis=0))
    spread = np.sqrt(means.var(axis=0) + np.mean(sigma**2))
    np.testing.assert_allclose(table["high"] - table["low"], 2 * 1.645 * spread, rtol=0.04)
    np.testing.assert_allclose(fit.expected(reporting), synthetic.signature(fit.params, reporting))


@pytest.mark.parametrize("steps", [1, 3])
def test_predictions_some_days_ahead_follow_the_papers_formula(steps):
    p = HEATED | {"sigma": 6.0, "rho": 0.8}
    days = synthetic.building(2, rho=0.8, days=365)
    fit = bes.fit(days, terms="heating", fixed=p)  # so that the parameters are certain
    days.loc["2017-06-10", "energy"] = np.nan
    table = fit.predict_ahead(days, steps)
    mean = pd.Series(synthetic.signature(p, days), days.index)
    residuals = days["energy"] - mean
    carried = (0.8**steps * residuals.shift(steps)).fillna(
        0.8 ** (steps + 1) * residuals.shift(steps + 1)
    )
    np.testing.assert_allclose(table["estimate"], mean + carried.fillna(0))
    width = (table["high"] - table["low"]).iloc[[0, 50]]
    np.testing.assert_allclose(width, 2 * 1.96 * 6 * np.sqrt([1, 1 - 0.64**steps]), rtol=0.03)
