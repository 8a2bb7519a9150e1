"""The shape of a model, apart from any data. Whatever shares a structure shares its compilation."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import SymbolicRandomVariable
from pytensor.tensor import TensorVariable
from pytensor.tensor.random.op import RandomVariable

from bayes_es.errors import DataError
from bayes_es.model import noise, signature
from bayes_es.model.signature import Parameter, Signature, Tensors
from bayes_es.terms import Terms, columns_of

SIGMA, RHO = -2, -1
"""A parameter vector holds the mean's parameters, then σ and ρ at these places."""

_CUSTOM_STARTS = 48
_RESERVED = {
    *("energy", "mean", "level", "spread", "start", "length", "free", "held", "order"),
    *("measured", "date", "day", "chain", "draw"),
}


@dataclass(frozen=True, eq=False)
class Mean:
    """The mean function: the built-in signature or the user's, plus any extra regressors."""

    custom: Signature | None
    regressors: tuple[str, ...]

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Its parameters, in the order of the parameter vector."""
        own = signature.PARAMETERS if self.custom is None else _custom_parameters(self.custom)
        return own | {_slope_on(column): signature.regressor(column) for column in self.regressors}

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """The vectors over days that it reads."""
        own = signature.COLUMNS if self.custom is None else self.custom.columns
        return tuple(dict.fromkeys([*own, *self.regressors]))

    def needs(self, terms: Terms) -> tuple[str, ...]:
        """Return the columns that a daily table must have for a model with these terms."""
        own = columns_of(terms) if self.custom is None else self.custom.columns
        return tuple(dict.fromkeys([*own, *self.regressors]))

    def __reduce__(self) -> tuple[object, ...]:
        return _mean, (self.custom, self.regressors)

    def __call__(self, p: Tensors, x: Tensors) -> TensorVariable:
        """Return each day's mean use. [kWh/day]"""
        function = signature.mean_use if self.custom is None else self.custom.mean
        try:
            use = pt.as_tensor(function(p, x))
        except KeyError as error:
            raise DataError(
                f"The signature's mean reads {error}. List it in its `priors` or its `columns`."
            ) from None
        if use.ndim != 1:
            raise DataError("The signature's mean must give one value a day: use a column in it.")
        return use + sum(p[_slope_on(column)] * x[column] for column in self.regressors)


@dataclass(frozen=True, eq=False)
class Structure:
    """A mean function, the priors, and the way that the meter was read."""

    mean: Mean
    replaced: tuple[tuple[str, TensorVariable], ...]
    sampling: noise.Sampling

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Every parameter, with the user's priors in place."""
        rho = signature.RHO if self.sampling is noise.DAILY else signature.RHO_OF_BILLS
        parameters = self.mean.parameters | {"sigma": signature.SIGMA, "rho": rho}
        for name, prior in self.replaced:
            if name not in parameters:
                raise DataError(
                    f"There is no parameter {name!r} to give a prior to. "
                    f"The parameters are {', '.join(parameters)}."
                )
            parameters[name] = _with_prior(parameters[name], name, prior)
        return parameters

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The parameters' names, in the order of the parameter vector."""
        return tuple(self.parameters)

    @cached_property
    def support(self) -> np.ndarray:
        """The parameters' lower and upper bounds, as two rows."""
        return np.array([p.support for p in self.parameters.values()], dtype=float).T.copy()

    @cached_property
    def boxed(self) -> np.ndarray:
        """The precision of a uniform distribution between each parameter's bounds."""
        return 12 / np.diff(self.support, axis=0)[0] ** 2

    @cached_property
    def scales(self) -> tuple[str, ...]:
        """The names of the numbers by which the priors are scaled to the data."""
        return ("level", "spread", *(f"{column}_spread" for column in self.mean.regressors))

    @cached_property
    def ordered(self) -> tuple[int, int] | None:
        """The places of the heating and cooling bases, which the order prior joins."""
        if self.mean.custom is not None:
            return None
        return self.names.index("heating_base"), self.names.index("cooling_base")

    @cached_property
    def kink(self) -> np.ndarray:
        """The order prior as a vector: it is `-max(kink · theta, 0)`."""
        kink = np.zeros(len(self.names))
        if self.ordered:
            kink[list(self.ordered)] = signature.ORDER_PENALTY, -signature.ORDER_PENALTY
        return kink

    def bounds(self, spread: float) -> np.ndarray:
        """Return the support for a baseline with this `spread`, by which σ's prior is cut off."""
        bounds = self.support.copy()
        if "sigma" not in dict(self.replaced):
            bounds[:, SIGMA] = spread * np.multiply(signature.SIGMA_RANGE, (1.001, 0.999))
        return bounds

    def used_by(self, terms: Terms) -> np.ndarray:
        """Return whether each parameter is in the model with these terms."""
        if terms not in self._used:
            self._used[terms] = [set(p.terms) <= set(terms) for p in self.parameters.values()]
        return np.array(self._used[terms])

    def __reduce__(self) -> tuple[object, ...]:
        """A copy, in this process or another, finds the compilation of its like."""
        billed = self.sampling is noise.BILLED
        return get_structure, (self.mean.custom, self.mean.regressors, dict(self.replaced), billed)

    @cached_property
    def _used(self) -> dict[Terms, list[bool]]:
        return {}


def get_structure(
    custom: Signature | None = None,
    regressors: Sequence[str] = (),
    priors: Mapping[str, TensorVariable] | None = None,
    billed: bool = False,
) -> Structure:
    """Return the one `Structure` for these choices, so that its compiled functions are found."""
    for name, prior in (priors or {}).items():
        _check_prior(name, prior)
    if custom is not None and not isinstance(custom, Signature):
        raise DataError("Wrap your mean function and its priors in a `bayes_es.Signature`.")
    replaced = tuple(sorted((priors or {}).items(), key=lambda item: item[0]))
    return _structure(_mean(custom, tuple(regressors)), replaced, billed)


@lru_cache(maxsize=32)
def _mean(custom: Signature | None, regressors: tuple[str, ...]) -> Mean:
    mean = Mean(custom, regressors)
    own = signature.PARAMETERS if custom is None else custom.priors
    names = [*own, "sigma", "rho", *map(_slope_on, regressors), *mean.columns]
    for name in names:
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w ()°%²³.-]*", name):
            raise DataError(f"The name {name!r} cannot be used. Use letters, digits and '_'.")
        if name in _RESERVED or names.count(name) > 1 or (name == "quiet" and name in regressors):
            raise DataError(f"The model already uses the name {name!r}. Rename yours.")
    return mean


@lru_cache(maxsize=32)
def _structure(
    mean: Mean, replaced: tuple[tuple[str, TensorVariable], ...], billed: bool
) -> Structure:
    return Structure(mean, replaced, noise.BILLED if billed else noise.DAILY)


def _slope_on(column: str) -> str:
    return f"{column}_slope"


def _custom_parameters(custom: Signature) -> dict[str, Parameter]:
    """Nothing is known of the user's function, so the optimiser starts from draws of the priors."""
    parameters = {}
    for seed, (name, prior) in enumerate(custom.priors.items()):
        _check_prior(name, prior)
        try:
            grid = pm.draw(prior, _CUSTOM_STARTS, random_seed=seed, mode="FAST_COMPILE")
        except NotImplementedError:
            raise DataError(f"The prior of {name!r} is improper. Use a wide proper one.") from None
        blank = Parameter(lambda _: None, unit=custom.units.get(name, ""), grid=tuple(grid))
        parameters[name] = _with_prior(blank, name, prior)
    return parameters


def _check_prior(name: str, prior: object) -> None:
    op = getattr(getattr(prior, "owner", None), "op", None)
    if not (
        isinstance(prior, TensorVariable)
        and isinstance(op, RandomVariable | SymbolicRandomVariable)
        and prior.ndim == 0
        and prior.dtype.startswith("float")
    ):
        raise DataError(
            f"The prior of {name!r} must be a continuous scalar PyMC distribution made with "
            "`.dist`, such as `pm.Normal.dist(15, 2)`."
        )


def _with_prior(parameter: Parameter, name: str, prior: TensorVariable) -> Parameter:
    def fresh(_: Tensors) -> TensorVariable:
        return prior.owner.clone().outputs[prior.index]  # a model renames what it registers

    low, high = _support(prior)
    if name in ("sigma", "rho"):
        least, most = (0.0, np.inf) if name == "sigma" else (-1.0, 1.0)
        if low < least or high > most:
            raise DataError(f"The prior of {name!r} must lie between {least:g} and {most:g}.")
    return dataclasses.replace(parameter, prior=fresh, support=(low, high))


def _support(prior: TensorVariable) -> tuple[float, float]:
    """Read a distribution's bounds off the transform that PyMC would sample it with."""
    with pm.Model(model=None) as model:
        variable = model.register_rv(prior.owner.clone().outputs[prior.index], "x")
    transform = model.rvs_to_transforms[variable]
    if transform is None:
        return -np.inf, np.inf
    with np.errstate(all="ignore"):
        ends = transform.backward(pt.as_tensor([-np.inf, np.inf]), *variable.owner.inputs)
        low, high = np.sort(ends.eval(mode="FAST_COMPILE"))
    return (-np.inf if np.isnan(low) else float(low)), (np.inf if np.isnan(high) else float(high))
