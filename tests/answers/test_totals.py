import numpy as np
import pytest

from tests import synthetic


def mean_of_each_draw(fit, days):
    p = {name: x.to_numpy().reshape(-1, 1) for name, x in fit.idata.posterior.data_vars.items()}
    cold = (p["heating_base"] - days["temperature"].to_numpy()).clip(0)
    return p["base_load"] + p["heating_slope"] * cold, p["sigma"][:, 0]


def variance_of_total(fit, days):
    means, sigma = mean_of_each_draw(fit, days)
    noise = np.mean(sigma**2) * synthetic.correlation(fit.params["rho"], days.index).sum()
    return means.sum(axis=1).var() + noise


def test_a_total_has_the_parameters_uncertainty_and_the_noise(fit, reporting):
    total = fit.total(reporting.drop(columns="energy"))
    assert total.estimate == pytest.approx(mean_of_each_draw(fit, reporting)[0].sum(axis=1).mean())
    assert total.draws.var() == pytest.approx(variance_of_total(fit, reporting), rel=0.04)
    assert len(total.draws) == 10_000
