import numpy as np
import pytest
from scipy import stats

import bayes_es as bes
from tests import synthetic


def mean_of_each_draw(fit, days):
    p = {name: x.to_numpy().reshape(-1, 1) for name, x in fit.idata.posterior.data_vars.items()}
    cold = (p["heating_base"] - days["temperature"].to_numpy()).clip(0)
    return p["base_load"] + p["heating_slope"] * cold, p["sigma"][:, 0]


def variance_of_total(fit, days):
    means, sigma = mean_of_each_draw(fit, days)
    noise = np.mean(sigma**2) * synthetic.correlation(fit.params["rho"], days.index).sum()
    return means.sum(axis=1).var() + noise


def test_detectable_savings_follow_the_power_formula():
    days = synthetic.building(5, days=365)
    fit = bes.fit(days)
    table = fit.detectable_savings()
    expected = stats.norm.ppf([0.975, 0.8]).sum() * np.sqrt(variance_of_total(fit, days))
    assert table.loc[12, "savings"] == pytest.approx(expected, rel=0.04)
    assert list(table.index) == [3, 6, 12, 24]
    assert (table["drift_savings"] > table["savings"]).all()
