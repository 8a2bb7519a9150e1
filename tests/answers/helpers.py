"""Plain formulas that the answers are held to."""

import numpy as np
from scipy import stats

from tests import synthetic


def mean_of_each_draw(fit, days):
    p = {name: x.to_numpy().reshape(-1, 1) for name, x in fit.idata.posterior.data_vars.items()}
    cold = (p["heating_base"] - days["temperature"].to_numpy()).clip(0)
    return p["base_load"] + p["heating_slope"] * cold, p["sigma"][:, 0]


def variance_of_total(fit, days):
    means, sigma = mean_of_each_draw(fit, days)
    noise = np.mean(sigma**2) * synthetic.correlation(fit.params["rho"], days.index).sum()
    return means.sum(axis=1).var() + noise


def width(answer):
    return np.diff(answer.interval())[0]


def law(p, end, scatter, wander, weather_share, years, shortness, predicted, variance):
    """The formula of docs/drift.md."""
    size = lambda use: 1 - p["proportional"] + p["proportional"] * np.abs(use)  # noqa: E731
    end = end * (1 - p["weather_discount"] * weather_share)
    centre = p["carry"] * end * size(predicted)
    lasting = p["floor"] ** 2 + (p["on_end"] * end) ** 2 + (p["on_scatter"] * scatter) ** 2
    drift = lasting * (2 * years) ** p["growth"] + (p["on_wander"] * wander) ** 2 * shortness
    return stats.t(p["freedom"], centre, np.sqrt(drift * size(predicted + centre) ** 2 + variance))
