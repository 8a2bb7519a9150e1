"""The shape model as a PyMC graph. `shape` states the model, and has its closed form."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_es.data.days import to_dates
from bayes_es.hourly.shape import Pins, ShapeData


def shape_graph(data: ShapeData, pins: Pins) -> pm.Model:
    """Return the shape model of a baseline, with its pins as data."""
    regressors = data.regressors
    coords = {
        "date": to_dates(data.day),
        "hour": np.arange(24),
        "component": np.arange(pins.axes.shape[1]),
        "daily_regressor": regressors.daily_names,
        "hourly_regressor": regressors.hourly_names,
    }
    with pm.Model(coords=coords) as model:
        axes = pm.Data("axes", pins.axes, dims=("hour", "component"))
        sigma = pm.Data("sigma", pins.sigma, dims="component")
        tau = pm.Data("tau", pins.tau, dims="component")
        rho = pm.Data("rho", pins.rho)
        scale = pm.Data("noise_scale", data.scale, dims="date")[:, None]

        x = pm.Data("daily_regressors", regressors.daily, dims=("date", "daily_regressor"))
        beta = pm.Normal("beta", 0, sigma * tau, dims=("daily_regressor", "component"))
        mean = x @ beta
        if regressors.hourly_names:
            dims = ("date", "hour", "hourly_regressor")
            z = pm.Data("hourly_regressors", regressors.hourly, dims=dims)
            gamma = pm.Normal("gamma", 0, pins.mean_sigma, dims="hourly_regressor")
            mean += (z * gamma).sum(axis=-1) @ axes
        pm.Deterministic("shape", mean @ axes.T, dims=("date", "hour"))

        # AR(1) over the days: each day is conditioned on the residual of the fitted day before it.
        observed = data.deviations @ pins.axes
        carry = pt.concatenate([[0.0], rho ** np.diff(data.day)])[:, None]
        previous = pt.roll((observed - mean) / scale, 1, axis=0)
        pm.Normal(
            "deviations",
            mu=mean + scale * carry * previous,
            sigma=scale * sigma * pt.sqrt(1 - carry**2),
            observed=observed,
            dims=("date", "component"),
        )
    return model
