"""The PyMC model."""

from collections.abc import Mapping

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms
from pytensor.tensor import TensorVariable

from bayes_es.data.readings import Readings
from bayes_es.model import noise
from bayes_es.model.parameters import Parameter, Tensors
from bayes_es.model.signature import order_prior
from bayes_es.model.spec import ModelSpec
from bayes_es.model.terms.scatter import GROWTH, LOAD, noise_scale
from bayes_es.model.terms.term import Pins
from bayes_es.model.wander import Wander

type Data = Mapping[str, np.ndarray | float]


def data_of(readings: Readings) -> dict[str, np.ndarray]:
    """Return the graph's inputs that come from the readings."""
    start, length = readings.layout
    return {"start": start, "length": length, **readings.columns}


def build_model(
    spec: ModelSpec,
    readings: Readings,
    scales: Mapping[str, float],
    pinned: Pins,
    absent: Mapping[str, float],
    baseline: bool = True,
    wander: Wander | None = None,
) -> pm.Model:
    """Return the model of one fit, with nothing in it but that fit's parameters.

    Parameters
    ----------
    readings
        Their layout and each of their columns become `pm.Data` nodes.
    scales
        The numbers by which the priors follow the baseline.
    pinned
        Parameters held at a value, such as ρ under AR(1)-1. Each becomes a `pm.Data` node,
        or on other days a random variable if it varies from year to year.
    absent
        Parameters of the terms that the model lacks, at the values that switch them off.
    baseline
        Whether these are the readings that were fitted. On other days the scales are constants:
        PyMC draws a parameter from its prior again if it thinks that the prior's data changed.
    wander
        The slow part of the noise, on other days.
    """
    day = "day" if readings.billed else "date"
    with pm.Model(coords={"date": readings.index, day: readings.dates}, model=None) as model:
        nodes = {
            name: pm.Data(name, values, dims=day if name in readings.columns else "date")
            for name, values in data_of(readings).items()
        }
        nodes |= {
            n: pm.Data(n, x) if baseline else pt.constant(np.float64(x)) for n, x in scales.items()
        }
        unread = pt.zeros((model.dim_lengths[day],))  # the columns of terms that are absent
        nodes = dict.fromkeys(spec.mean.columns, unread) | nodes
        p = {}
        for name, parameter in spec.parameters.items():
            if name in absent:
                p[name] = pt.constant(absent[name], dtype="float64")
            elif name in pinned and pinned[name].sd and not baseline:
                p[name] = pm.Normal(name, *pinned[name])
            elif name in pinned:
                p[name] = pm.Data(name, float(pinned[name].value))
            else:
                p[name] = _random(name, parameter, nodes)
        if baseline and spec.ordered and not {"heating_base", "cooling_base"} & set(absent):
            pm.Potential("order", order_prior(p))
        if wander is not None:
            shifts = wander.shifts(readings.day)
            nodes["temperature"] += pm.Normal("wander", shape=len(shifts)) @ shifts
        mean = pm.Deterministic("mean", spec.mean(p, nodes), dims=day)
        sampling = noise.BILLED if readings.billed else noise.DAILY
        _observe(sampling, readings.energy, mean, p, nodes, dims="date")
    return model


def build_switched_model(spec: ModelSpec, data: Data) -> pm.Model:
    """Return the same model with every term in it, to be compiled once for all candidates.

    Where the data vector `free` is 0, the likelihood sees the value in `held`, and that
    parameter's own draws merely follow its prior.
    """
    with pm.Model(model=None) as model:
        nodes = {name: pm.Data(name, value) for name, value in data.items()}
        p = {name: nodes["held"][i] for i, name in enumerate(spec.names)}
        for i, (name, parameter) in enumerate(spec.parameters.items()):
            if parameter.prior is not None:
                p[name] = pt.switch(nodes["free"][i], _random(name, parameter, nodes), p[name])
        if spec.ordered:
            pm.Potential("order", order_prior(p))
        _observe(spec.sampling, nodes["measured"], spec.mean(p, nodes), p, nodes)
    return model


def to_unconstrained(theta: np.ndarray, spec: ModelSpec) -> np.ndarray:
    """Map a parameter vector to the space in which the models above are sampled."""
    low, high = spec.support
    above = np.log(theta - low, where=np.isfinite(low), out=np.zeros_like(theta))
    below = np.log(high - theta, where=np.isfinite(high), out=np.zeros_like(theta))
    return np.select([np.isfinite(low), np.isfinite(high)], [above - below, below], default=theta)


def _random(name: str, parameter: Parameter, scales: Tensors) -> TensorVariable:
    low, high = (bound if np.isfinite(bound) else None for bound in parameter.support)
    if low is None and high is None:
        transform = None
    else:
        transform = transforms.log if (low, high) == (0, None) else transforms.Interval(low, high)
    return pm.modelcontext(None).register_rv(
        parameter.distribution(scales), name, default_transform=transform
    )


def _observe(
    sampling: noise.Sampling,
    energy: object,
    daily_mean: TensorVariable,
    p: Tensors,
    nodes: Tensors,
    dims: str | None = None,
) -> None:
    def dense(
        mean: TensorVariable,
        scale: TensorVariable,
        sigma: TensorVariable,
        rho: TensorVariable,
        start: TensorVariable,
        length: TensorVariable,
        size: TensorVariable,
    ) -> TensorVariable:
        """Used to simulate only: the likelihood never forms the daily covariance matrix."""
        covariance = pt.outer(scale, scale) * sampling.covariance(rho, start, length)
        return pm.MvNormal.dist(mean, sigma**2 * covariance, size=size)

    pm.CustomDist(
        "energy",
        sampling.aggregate(daily_mean, nodes["length"]),
        noise_scale(p[GROWTH], nodes[LOAD]) if LOAD in nodes else pt.ones_like(nodes["start"]),
        p["sigma"],
        p["rho"],
        nodes["start"],
        nodes["length"],
        dist=dense,
        logp=sampling.log_likelihood,
        signature="(n),(n),(),(),(n),(n)->(n)",
        observed=energy,
        dims=dims,
    )
