"""The PyMC model. The equation that it implements is in the docstring of `bayes_es.model`."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions import transforms
from pytensor.tensor import TensorVariable

from bayes_es.data.readings import Readings
from bayes_es.model.error_models.base import ErrorModel
from bayes_es.model.error_models.gaussian_ar1 import GaussianAR1
from bayes_es.model.log_posterior import MAPEstimate
from bayes_es.model.parameters import Parameter, Tensors
from bayes_es.model.signature import order_prior
from bayes_es.model.spec import ModelSpec
from bayes_es.model.terms.scatter import GROWTH, LOAD, noise_scale
from bayes_es.model.terms.term import Pin, Pins
from bayes_es.model.wander import Wander

type Data = Mapping[str, np.ndarray | float]


class EnergyModel(pm.Model):
    """A PyMC model with some inputs that are found by name, but are not drawn or printed.

    They are the scales of the priors, and the columns that only serve to compute a term.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.hidden: dict[str, TensorVariable] = {}

    def __getitem__(self, key: str) -> TensorVariable:
        return self.hidden[key] if key in self.hidden else super().__getitem__(key)

    def __contains__(self, key: str) -> bool:
        return key in self.hidden or super().__contains__(key)

    def __str__(self) -> str:
        return self.str_repr()


def model_at(
    mode: MAPEstimate,
    other_days: Readings | None = None,
    varying: Pins | None = None,
    wander: Wander | None = None,
) -> pm.Model:
    """Return the model of one fit, with nothing in it but that fit's parameters.

    The readings' layout and columns become `pm.Data` nodes. So does each parameter that is held at
    a value, such as ρ under AR(1)-1.

    Parameters
    ----------
    mode
        The fit's mode, which tells the estimated parameters from those that are held.
    other_days
        Days to predict, with the model's columns. By default the model is of the baseline.
    varying
        Pinned parameters that differ from year to year. They become random variables.
    wander
        The slow part of the noise, on other days.

    Returns
    -------
    pymc.Model
    """
    spec = mode.density.spec
    readings = mode.density.readings if other_days is None else other_days
    day = "day" if readings.billed else "date"
    with EnergyModel(coords={"date": readings.index, day: readings.dates}, model=None) as model:
        x = _data_nodes(model, spec, readings, day)
        model.hidden |= {
            name: pt.constant(np.float64(value), name=name)
            for name, value in mode.density.prior_scales.items()
        }
        p = {
            name: _parameter_node(mode, name, (varying or {}).get(name)) for name in spec.variables
        }
        if other_days is None and {"heating", "cooling"} <= set(mode.terms):
            pm.Potential("order", order_prior(p))
        if wander is not None:
            shifts = wander.shifts(readings.day)
            x["temperature"] += pm.Normal("wander", shape=len(shifts)) @ shifts
        mean = pm.Deterministic("mean", spec.mean(p, x), dims=day)
        _observe(spec, readings.energy, mean, p, x, dims="date")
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
        _observe(spec, nodes["measured"], spec.mean(p, nodes), p, nodes)
    return model


def data_of(readings: Readings) -> dict[str, np.ndarray]:
    """Return the graph's inputs that come from the readings."""
    start, length = readings.layout
    return {"start": start, "length": length, **readings.columns}


def to_unconstrained(theta: np.ndarray, spec: ModelSpec) -> np.ndarray:
    """Map a parameter vector to the space in which the models above are sampled."""
    low, high = spec.support
    above = np.log(theta - low, where=np.isfinite(low), out=np.zeros_like(theta))
    below = np.log(high - theta, where=np.isfinite(high), out=np.zeros_like(theta))
    return np.select([np.isfinite(low), np.isfinite(high)], [above - below, below], default=theta)


def _data_nodes(
    model: EnergyModel, spec: ModelSpec, readings: Readings, day: str
) -> dict[str, TensorVariable]:
    """Return a node for each input. The columns of absent terms are zeros, and are not nodes."""
    hidden = {column for term in spec.mean.terms if term.hides_columns for column in term.derived}
    nodes = dict.fromkeys(spec.mean.columns, pt.zeros((model.dim_lengths[day],)))
    for name, values in data_of(readings).items():
        if name in hidden:
            nodes[name] = model.hidden[name] = pytensor.shared(values, name)
        else:
            nodes[name] = pm.Data(name, values, dims=day if name in readings.columns else "date")
    return nodes


def _parameter_node(mode: MAPEstimate, name: str, varying: Pin | None) -> TensorVariable:
    density, spec = mode.density, mode.density.spec
    place = spec.variables[name]
    if mode.free[place].all():
        return _random(name, spec.parameter_of(name), density.prior_scales)
    if name not in mode.places:  # its term is absent, and this value switches that off
        return pt.constant(mode.theta[place], dtype="float64")
    if varying is not None and varying.sd:
        return pm.Normal(name, varying.value, varying.sd)
    return pm.Data(name, float(mode.theta[place]))


def _random(name: str, parameter: Parameter, scales: Mapping[str, Any]) -> TensorVariable:
    """Add a parameter's prior to the current model."""
    model, prior = pm.modelcontext(None), parameter.distribution(scales)
    if parameter.vector:
        return model.register_rv(prior, name)
    low, high = (bound if np.isfinite(bound) else None for bound in parameter.support)
    if low is None and high is None:
        transform = None
    else:
        transform = transforms.log if (low, high) == (0, None) else transforms.Interval(low, high)
    return model.register_rv(prior, name, default_transform=transform)


def _observe(
    spec: ModelSpec,
    energy: object,
    daily_mean: TensorVariable,
    p: Tensors,
    x: Tensors,
    dims: str | None = None,
) -> None:
    """Add the likelihood, `energy`, whose distribution is named after the error model."""
    errors, names = spec.errors, ("sigma", *spec.error_names)

    def logp(
        value: TensorVariable, mean: TensorVariable, scale: TensorVariable, *rest: TensorVariable
    ) -> TensorVariable:
        *noise, start, length = rest
        layout = {"start": start, "length": length}
        return errors.log_likelihood(
            value - mean, scale, layout, dict(zip(names, noise, strict=True))
        )

    if isinstance(errors, GaussianAR1):
        mean, simulation = (
            errors.aggregate(daily_mean, x["length"]),
            {"dist": _dense_normal(errors)},
        )
    else:
        mean, simulation = daily_mean, {"random": _simulator(errors, spec.error_names)}
    pm.CustomDist(
        "energy",
        mean,
        noise_scale(p[GROWTH], x[LOAD]) if LOAD in x else pt.ones_like(x["start"]),
        *(p[name] for name in names),
        x["start"],
        x["length"],
        logp=logp,
        signature=f"(n),(n),{'(),' * len(names)}(n),(n)->(n)",
        class_name=re.sub(r"\W", "_", errors.name),
        observed=energy,
        dims=dims,
        **simulation,
    )


def _dense_normal(errors: GaussianAR1) -> Any:
    """Return `CustomDist`'s `dist`. It only simulates: the likelihood forms no daily covariance."""

    def dist(
        mean: TensorVariable,
        scale: TensorVariable,
        sigma: TensorVariable,
        rho: TensorVariable,
        start: TensorVariable,
        length: TensorVariable,
        size: TensorVariable,
    ) -> TensorVariable:
        covariance = pt.outer(scale, scale) * errors.covariance(rho, start, length)
        return pm.MvNormal.dist(mean, sigma**2 * covariance, size=size)

    return dist


def _simulator(errors: ErrorModel, names: tuple[str, ...]) -> Any:
    """Return `CustomDist`'s `random`, which draws with the error model's own `simulate`."""

    def random(
        mean: np.ndarray,
        scale: np.ndarray,
        sigma: np.ndarray,
        *rest: np.ndarray,
        rng: np.random.Generator,
        size: tuple[int, ...] | None,
    ) -> np.ndarray:
        *values, start, _ = rest
        batch = np.broadcast_shapes(size or (), mean.shape[:-1], *map(np.shape, (sigma, *values)))
        p = {
            name: np.broadcast_to(value, batch).reshape(-1, 1)
            for name, value in zip(names, values, strict=True)
        }
        day = start.reshape(-1, start.shape[-1])[0].astype(int)
        paths = errors.draw_paths(day, p, int(np.prod(batch)), rng).reshape(*batch, len(day))
        return mean + np.asarray(sigma)[..., None] * scale * paths

    return random
