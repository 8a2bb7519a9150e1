"""The shape of a model, apart from any data. Whatever shares a structure shares its compilation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from pytensor.tensor import TensorVariable

from bayes_es.errors import DataError
from bayes_es.model import noise, parameters
from bayes_es.model.parameters import Parameter, check_prior, with_prior
from bayes_es.model.signature import ORDER_PENALTY, Mean, Signature, get_mean
from bayes_es.model.terms import CORE, TERMS, Terms

SIGMA, RHO = -2, -1
"""A parameter vector holds the mean's parameters, then σ and ρ at these places."""


@dataclass(frozen=True, eq=False)
class ModelSpec:
    """A mean function, the priors, and the way that the meter was read.

    A term that `widens` other terms' parameters has a twin structure, which shares the kernels.
    """

    mean: Mean
    replaced: tuple[tuple[str, TensorVariable], ...]
    sampling: noise.Sampling
    widening: Terms = ()

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Every parameter, with the user's priors in place."""
        rho = parameters.RHO if self.sampling is noise.DAILY else parameters.RHO_OF_BILLS
        found = self.mean.parameters | {"sigma": parameters.SIGMA, "rho": rho}
        for term in self.widening:
            wide = TERMS[term].widens
            found |= {name: replace(p, terms=found[name].terms) for name, p in wide.items()}
        for name, prior in self.replaced:
            if name not in found:
                raise DataError(
                    f"There is no parameter {name!r} to give a prior to. "
                    f"The parameters are {', '.join(found)}."
                )
            found[name] = with_prior(found[name], name, prior)
        return found

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The parameters' names, in the order of the parameter vector."""
        return tuple(self.parameters)

    @cached_property
    def support(self) -> np.ndarray:
        """The parameters' lower and upper bounds, as two rows."""
        return np.array([p.support for p in self.parameters.values()], dtype=float).T.copy()

    @cached_property
    def intercepts(self) -> np.ndarray:
        """Whether each parameter is a base load."""
        return np.array([p.intercept for p in self.parameters.values()])

    @cached_property
    def linear(self) -> np.ndarray:
        """Whether the mean is linear in each parameter."""
        return np.array([p.linear for p in self.mean.parameters.values()] + [False, False])

    @cached_property
    def pinned(self) -> np.ndarray:
        """Whether each parameter is learned apart from the others, and then held."""
        return np.array([p.prior is None for p in self.parameters.values()])

    @cached_property
    def off(self) -> np.ndarray:
        """The values that switch the parameters off."""
        return np.array([p.off for p in self.parameters.values()], dtype=float)

    @cached_property
    def own_priors(self) -> np.ndarray:
        """Whether each parameter's prior is the user's."""
        return np.isin(self.names, list(dict(self.replaced)))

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
    def order_penalty(self) -> np.ndarray:
        """The order prior as a vector: it is `-max(kink · theta, 0)`."""
        order_penalty = np.zeros(len(self.names))
        if self.ordered:
            order_penalty[list(self.ordered)] = ORDER_PENALTY, -ORDER_PENALTY
        return order_penalty

    def bounds(self, spread: float) -> np.ndarray:
        """Return the support for a baseline with this `spread`, by which σ's prior is cut off."""
        bounds = self.support.copy()
        if "sigma" not in dict(self.replaced):
            bounds[:, SIGMA] = spread * np.multiply(parameters.SIGMA_RANGE, (1.001, 0.999))
        return bounds

    def used_by(self, terms: Terms) -> np.ndarray:
        """Return whether each parameter is in the model with these terms."""
        if terms not in self._used:
            self._used[terms] = [self.has(name, terms) for name in self.names]
        return np.array(self._used[terms])

    def has(self, name: str, terms: Terms) -> bool:
        """Return whether one parameter is in the model with these terms."""
        return set(self.parameters[name].terms) <= set(terms)

    def for_terms(self, terms: Terms) -> "ModelSpec":
        """Return the twin that has the supports of this model."""
        widening = tuple(name for name in terms if TERMS[name].widens)
        return _spec(self.mean, self.replaced, self.sampling is noise.BILLED, widening)

    def __reduce__(self) -> tuple[object, ...]:
        """A copy, in this process or another, finds the compilation of its like."""
        return _spec, (self.mean, self.replaced, self.sampling is noise.BILLED, self.widening)

    @cached_property
    def _used(self) -> dict[Terms, list[bool]]:
        return {}


def get_spec(
    custom: Signature | None = None,
    regressors: Sequence[str] = (),
    priors: Mapping[str, TensorVariable] | None = None,
    billed: bool = False,
    terms: Terms = tuple(TERMS),
) -> ModelSpec:
    """Return the one `ModelSpec` for models of these terms, so that its kernels are found."""
    for name, prior in (priors or {}).items():
        check_prior(name, prior)
    if custom is not None and not isinstance(custom, Signature):
        raise DataError("Wrap your mean function and its priors in a `bayes_es.Signature`.")
    replaced = tuple(sorted((priors or {}).items(), key=lambda item: item[0]))
    refined = custom is None and any(TERMS[t].parameters for t in terms if t not in CORE)
    return _spec(get_mean(custom, tuple(regressors), refined), replaced, billed, ())


@lru_cache(maxsize=32)
def _spec(
    mean: Mean, replaced: tuple[tuple[str, TensorVariable], ...], billed: bool, widening: Terms
) -> ModelSpec:
    return ModelSpec(mean, replaced, noise.BILLED if billed else noise.DAILY, widening)
