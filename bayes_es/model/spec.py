"""The specification of a model, apart from any data. Equal specifications compile only once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from pytensor.tensor import TensorVariable

from bayes_es.errors import DataError
from bayes_es.model import parameters
from bayes_es.model.error_models.base import ErrorModel, Values, snapshot_of
from bayes_es.model.error_models.gaussian_ar1 import BILLED_AR1, DAILY_AR1, GaussianAR1
from bayes_es.model.parameters import Parameter
from bayes_es.model.priors import check_prior, starts_from, with_prior
from bayes_es.model.signature import ORDER_PENALTY, RESERVED_NAMES, Mean, Signature, get_mean
from bayes_es.model.terms import CORE, TERMS, Terms

type ReplacedPriors = tuple[tuple[str, TensorVariable], ...]


@dataclass(frozen=True, eq=False)
class ModelSpec:
    """A mean function, an error model and the priors.

    A *parameter vector*, named `theta` throughout the package, holds the mean's parameters, then
    `sigma`, then the error model's parameters. It has a place for the parameters of every term that
    the mean can switch on, and those of an absent term are at their `off` values.

    Attributes
    ----------
    mean
        The mean function.
    replaced
        The priors that the user replaced, by name.
    errors
        The error model.
    widening
        The terms of the model that widen the priors of other terms' parameters.
    """

    mean: Mean
    replaced: ReplacedPriors
    errors: ErrorModel
    widening: Terms = ()

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Every parameter, with the user's priors in place."""
        found = self.mean.parameters | {"sigma": parameters.SIGMA}
        for name, parameter in self.errors.parameters().items():
            if name in (*found, *self.mean.columns, *RESERVED_NAMES):
                raise DataError(f"The model already uses the name {name!r}. Rename yours.")
            found[name] = parameter
        for term in self.widening:
            wide = TERMS[term].widens
            found |= {name: replace(p, terms=found[name].terms) for name, p in wide.items()}
        for name, prior in self.replaced:
            found[name] = self._with_prior(found, name, prior)
        return found

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The parameters' names, in the order of the parameter vector."""
        return tuple(self.parameters)

    @cached_property
    def variables(self) -> dict[str, int | slice]:
        """The PyMC model's variables, each with its place or places in the parameter vector."""
        return parameters.places_of(self.parameters)

    @property
    def sigma_place(self) -> int:
        """The place of σ in the parameter vector."""
        return len(self.mean.parameters)

    @property
    def error_names(self) -> tuple[str, ...]:
        """The names of the error model's parameters."""
        return self.names[self.sigma_place + 1 :]

    @property
    def suits_engine(self) -> bool:
        """Whether the compiled engine can fit it: Gaussian AR(1) errors and scalar priors."""
        return isinstance(self.errors, GaussianAR1) and not self.mean.has_vectors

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
        """Whether each parameter is estimated, and the mean is linear in it."""
        return np.isin(self.names, [name for name, p in self.mean.parameters.items() if p.linear])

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
    def uniform_precision(self) -> np.ndarray:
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
        """The order prior as a vector: the log-prior is `-max(order_penalty @ theta, 0)`."""
        order_penalty = np.zeros(len(self.names))
        if self.ordered:
            order_penalty[list(self.ordered)] = ORDER_PENALTY, -ORDER_PENALTY
        return order_penalty

    def parameter_of(self, variable: str) -> Parameter:
        """Return a variable's parameter. For a vector, that is its first element."""
        return self.parameters.get(variable) or self.parameters[f"{variable}[0]"]

    def sigma(self, theta: np.ndarray) -> np.ndarray:
        """Return σ from each parameter vector. [kWh/day]"""
        return theta[..., self.sigma_place]

    def error_values(self, theta: np.ndarray) -> Values:
        """Return the error model's parameters as columns, from one parameter vector or many."""
        values = np.atleast_2d(theta)[:, self.sigma_place + 1 :]
        return {name: values[:, i : i + 1] for i, name in enumerate(self.error_names)}

    def bounds(self, spread: float) -> np.ndarray:
        """Return the support for a baseline with this `spread`, by which σ's prior is cut off."""
        bounds = self.support.copy()
        if "sigma" not in dict(self.replaced):
            just_inside = np.multiply(parameters.SIGMA_RANGE, (1.001, 0.999))
            bounds[:, self.sigma_place] = spread * just_inside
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
        """Return the same specification, with the priors as these terms widen them."""
        widening = tuple(name for name in terms if TERMS[name].widens)
        return _spec(self.mean, self.replaced, self.errors, widening)

    def with_gaussian_ar1(self) -> "ModelSpec":
        """Return the same mean and priors, with the paper's errors in place of any others."""
        if isinstance(self.errors, GaussianAR1):
            return self
        replaced = tuple(item for item in self.replaced if item[0] not in self.error_names)
        return _spec(self.mean, replaced, DAILY_AR1, self.widening)

    def __reduce__(self) -> tuple[object, ...]:
        """Make a copy, in this process or another, share the compilation of its equals."""
        return _spec, (self.mean, self.replaced, self.errors, self.widening)

    @cached_property
    def _used(self) -> dict[Terms, list[bool]]:
        return {}

    def _with_prior(
        self, known: Mapping[str, Parameter], name: str, prior: TensorVariable
    ) -> Parameter:
        if any(name in (own, p.vector) for own, p in known.items() if p.vector):
            raise DataError(f"{name} belongs to a vector. Change its prior in the `Signature`.")
        if name not in known:
            raise DataError(
                f"There is no parameter {name!r} to give a prior to. "
                f"The parameters are {', '.join(known)}."
            )
        if known[name].prior is None:
            raise DataError(f"{name} is pinned, so it has no prior. To set it, use `fixed`.")
        parameter = with_prior(known[name], prior)
        if name not in self.mean.parameters:  # beyond its range, the likelihood does not exist
            least, most = (-1.0, 1.0) if name == "rho" else known[name].support
            if parameter.support[0] < least or parameter.support[1] > most:
                raise DataError(f"The prior of {name!r} must lie between {least:g} and {most:g}.")
            if parameter.grid is not None:  # the optimiser must start inside the new prior
                parameter = replace(parameter, grid=starts_from(name, prior, seed=0))
        return parameter


def get_spec(
    custom: Signature | None = None,
    regressors: Sequence[str] = (),
    priors: Mapping[str, TensorVariable] | None = None,
    billed: bool = False,
    terms: Terms = tuple(TERMS),
    errors: ErrorModel | None = None,
) -> ModelSpec:
    """Return the one `ModelSpec` for these choices, so that its compiled functions are found.

    Parameters
    ----------
    custom, regressors, priors
        `signature`, `regressors` and `priors`, as `fit` takes them.
    billed
        Whether the readings are bills.
    terms
        The terms that the mean must be able to switch on.
    errors
        The error model. The default is Gaussian AR(1).
    """
    for name, prior in (priors or {}).items():
        check_prior(name, prior)
    if custom is not None and not isinstance(custom, Signature):
        raise DataError("Wrap your mean function and its priors in a `bayes_es.Signature`.")
    replaced = tuple(sorted((priors or {}).items(), key=lambda item: item[0]))
    refined = custom is None and any(TERMS[t].parameters for t in terms if t not in CORE)
    default = BILLED_AR1 if billed else DAILY_AR1
    errors = default if errors is None else snapshot_of(errors)
    return _spec(get_mean(custom, tuple(regressors), refined), replaced, errors, ())


@lru_cache(maxsize=32)
def _spec(mean: Mean, replaced: ReplacedPriors, errors: ErrorModel, widening: Terms) -> ModelSpec:
    return ModelSpec(mean, replaced, errors, widening)
