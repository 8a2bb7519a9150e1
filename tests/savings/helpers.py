"""Plain formulas that the answers are held to."""

from collections import defaultdict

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


def law(
    p, end, scatter, wander, weather_share, years, shortness, predicted, variance,
    billed=0, unseen=0, swing=0, informed=0, first=0, later_wander=0,
):  # fmt: skip
    """The drift formula of releases 0.1 and 0.2."""
    p = defaultdict(float, {"billed_scatter": 1} | p)
    size = lambda use: 1 - p["proportional"] + p["proportional"] * np.abs(use)  # noqa: E731
    end, first = (x * (1 - p["weather_discount"] * weather_share) for x in (end, first))
    centre = p["carry"] * end * size(predicted) - p["carry_back"] * first
    signs = {
        "floor": 1,
        "on_end": end,
        "on_scatter": scatter * np.where(billed, p["billed_scatter"], 1),
        "on_past_wander": wander,
        "on_first": first,
        "on_later_wander": later_wander,
    }
    lasting = sum((p[name] * sign) ** 2 for name, sign in signs.items())
    drift = lasting * (2 * years) ** p["growth"] + (p["on_wander"] * wander) ** 2 * shortness
    seasons = np.hypot(p["on_unseen"] * np.hypot(predicted - 1, scatter), p["on_swing"] * swing)
    scale = np.sqrt(drift * size(predicted + centre) ** 2 + unseen * seasons**2 + variance)
    return stats.t(
        2 + (p["freedom"] - 2) / np.maximum(2 * years, 1) ** p["tail_growth"], centre, scale
    )
