"""Priors that the user gives: checking them, and making parameters of them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import SymbolicRandomVariable
from pymc.distributions.transforms import ZeroSumTransform
from pymc.logprob.transforms import Transform
from pytensor.tensor import TensorVariable
from pytensor.tensor.random.op import RandomVariable

from bayes_es.errors import DataError
from bayes_es.model.parameters import Parameter

_STARTS = 48
"""Nothing is known of a user's mean, so the optimiser starts from this many draws of the priors."""


def check_prior(name: str, prior: object, vector_allowed: bool = False) -> None:
    """Refuse what cannot be a parameter's prior."""
    op = getattr(getattr(prior, "owner", None), "op", None)
    if not (
        isinstance(prior, TensorVariable)
        and isinstance(op, RandomVariable | SymbolicRandomVariable)
        and prior.ndim <= int(vector_allowed)
        and prior.dtype.startswith("float")
    ):
        shape = "scalar or vector" if vector_allowed else "scalar"
        raise DataError(
            f"The prior of {name!r} must be a continuous {shape} PyMC distribution made with "
            "`.dist`, such as `pm.Normal.dist(15, 2)`."
        )


def with_prior(parameter: Parameter, prior: TensorVariable) -> Parameter:
    """Return a scalar parameter with this prior, and with the prior's support."""
    low, high = _support(prior)
    return replace(parameter, prior=lambda _: _copy(prior), support=(float(low), float(high)))


def parameters_of(name: str, prior: TensorVariable, unit: str, seed: int) -> dict[str, Parameter]:
    """Return the parameter of a signature or of an error model that has this prior.

    Returns
    -------
    dict
        One entry for a scalar. For a vector, one for each element: `month[0]`, `month[1]`, …
    """
    check_prior(name, prior, vector_allowed=True)
    starts = starts_from(name, prior, seed)
    if prior.ndim == 0:
        return {name: with_prior(Parameter(None, unit=unit, grid=starts), prior)}
    transform, _ = _transform(prior)
    sums_to_zero = isinstance(transform, ZeroSumTransform)
    if getattr(transform, "ndim_supp", 0) and not sums_to_zero:
        raise DataError(
            f"The prior of {name!r} constrains its elements jointly, which only "
            "`pm.ZeroSumNormal` may do. Give a prior such as `pm.Normal.dist(0, 1, shape=12)`, "
            "and transform it in the mean."
        )
    low, high = (np.broadcast_to(end, len(starts[0])) for end in _support(prior))
    shared = Parameter(lambda _: _copy(prior), unit=unit, vector=name, sums_to_zero=sums_to_zero)
    return {
        f"{name}[{i}]": replace(shared, support=(low[i], high[i]), grid=tuple(column))
        for i, column in enumerate(np.transpose(starts))
    }


def starts_from(name: str, prior: TensorVariable, seed: int) -> tuple[Any, ...]:
    """Return draws of a prior, from which an optimiser can start."""
    try:
        return tuple(pm.draw(prior, _STARTS, random_seed=seed, mode="FAST_COMPILE"))
    except NotImplementedError:
        raise DataError(f"The prior of {name!r} is improper. Use a wide proper one.") from None


def _copy(prior: TensorVariable) -> TensorVariable:
    """Return a new variable with the same distribution, since a model renames what it registers."""
    return prior.owner.clone().outputs[prior.index]


def _transform(prior: TensorVariable) -> tuple[Transform | None, TensorVariable]:
    """Return the transform with which PyMC would sample a prior, and the variable that it is of."""
    with pm.Model(model=None) as model:
        variable = model.register_rv(_copy(prior), "x")
    return model.rvs_to_transforms[variable], variable


def _support(prior: TensorVariable) -> tuple[np.ndarray, np.ndarray]:
    """Return a distribution's lower and upper bounds, which are read off its transform."""
    transform, variable = _transform(prior)
    if transform is None or isinstance(transform, ZeroSumTransform):
        return np.array(-np.inf), np.array(np.inf)
    infinities = np.reshape([-np.inf, np.inf], (2, *[1] * prior.ndim))
    with np.errstate(all="ignore"):
        ends = transform.backward(pt.as_tensor(infinities), *variable.owner.inputs)
        low, high = np.sort(ends.eval(mode="FAST_COMPILE"), axis=0)
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
