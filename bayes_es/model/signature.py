"""The energy signature: a day's mean use, made of the terms or written by the user."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial

import pytensor.tensor as pt
from pytensor.tensor import TensorVariable

from bayes_es.errors import DataError
from bayes_es.model.parameters import Parameter, Tensors, level, regressor
from bayes_es.model.priors import parameters_of
from bayes_es.model.terms import CORE, TERMS, weather_of
from bayes_es.model.terms.scatter import LOAD
from bayes_es.model.terms.term import Day, Load, Term

ORDER_PENALTY = 100.0
"""Log-prior lost for each kelvin by which the heating base exceeds the cooling base."""

RESERVED_NAMES = {
    *("energy", "mean", "level", "spread", "start", "length", "free", "held", "order"),
    *("measured", "date", "day", "chain", "draw", LOAD),
}


@dataclass(frozen=True, eq=False)
class Signature:
    """A mean function of your own, for `fit(..., signature=...)`.

    Make it once and reuse it: it is compiled the first time that it is fitted.

    Parameters
    ----------
    mean : callable
        `mean(p, x)` gives each day's mean use [kWh/day] as a PyTensor expression. `p` maps each
        parameter's name to a scalar or a vector, and `x` each column's name to a vector over days.
    priors : dict
        A proper prior for each parameter, such as `pm.HalfNormal.dist(50)`. A prior may be a
        vector, such as `pm.ZeroSumNormal.dist(5, shape=12)`, if the readings are daily.
    columns : list of str, default ["temperature"]
        The columns of the daily table that `mean` reads. They are floats, so cast one to use it
        as an index: `p["month_effect"][x["month"].astype(int)]`.
    units : dict, optional
        The parameters' units, for summaries.

    Examples
    --------
    >>> import pymc as pm, bayes_es as bes
    >>> straight_line = bes.Signature(
    ...     mean=lambda p, x: p["intercept"] - p["slope"] * x["temperature"],
    ...     priors={"intercept": pm.Normal.dist(0, 500), "slope": pm.HalfNormal.dist(20)},
    ... )
    """

    mean: Callable[[Tensors, Tensors], TensorVariable]
    priors: Mapping[str, TensorVariable]
    columns: Sequence[str] = ("temperature",)
    units: Mapping[str, str] = field(default_factory=dict)


def mean_use(terms: Iterable[Term], p: Tensors, x: Tensors) -> TensorVariable:
    """Return each day's mean use under the built-in signature. [kWh/day]"""
    day = Day(p["base_load"], Load(), Load())
    for term in terms:
        term.shape(day, p, x)
    return day.base_load + day.heating.use + day.cooling.use


def order_prior(p: Tensors) -> TensorVariable:
    """Return the log-prior that rules out the mirrored fit, with heating above cooling."""
    return -ORDER_PENALTY * pt.maximum(p["heating_base"] - p["cooling_base"], 0)


@dataclass(frozen=True, eq=False)
class Mean:
    """The mean function: the built-in signature or the user's, plus any extra regressors.

    Unless it is `refined`, it has only the core terms, and so compiles and runs faster.
    """

    custom: Signature | None
    regressors: tuple[str, ...]
    refined: bool

    @cached_property
    def terms(self) -> list[Term]:
        """The terms that it can switch on."""
        return [term for name, term in TERMS.items() if self.refined or name in CORE]

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Its parameters, in the order of the parameter vector. The pinned ones come last."""
        own = (
            _built_in_parameters(self.terms)
            if self.custom is None
            else _custom_parameters(self.custom)
        )
        own = own | {_slope_on(column): regressor(column) for column in self.regressors}
        return dict(sorted(own.items(), key=lambda item: item[1].prior is None))

    @cached_property
    def has_vectors(self) -> bool:
        """Whether any of its priors is a vector."""
        return any(parameter.vector for parameter in self.parameters.values())

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """The vectors over days that it reads."""
        built_in = (c for term in self.terms for c in (*term.weather, *term.derived))
        own = built_in if self.custom is None else self.custom.columns
        return tuple(dict.fromkeys([*own, *self.regressors]))

    def needs(self, terms: Iterable[str]) -> tuple[str, ...]:
        """Return the columns that a daily table must have for a model with these terms."""
        own = weather_of(terms) if self.custom is None else self.custom.columns
        return tuple(dict.fromkeys([*own, *self.regressors]))

    def __reduce__(self) -> tuple[object, ...]:
        return get_mean, (self.custom, self.regressors, self.refined)

    def __call__(self, p: Tensors, x: Tensors) -> TensorVariable:
        """Return each day's mean use. [kWh/day]"""
        function = partial(mean_use, self.terms) if self.custom is None else self.custom.mean
        try:
            use = pt.as_tensor(function(p, x))
        except KeyError as error:
            raise DataError(
                f"The signature's mean reads {error}. List it in its `priors` or its `columns`."
            ) from None
        if use.ndim != 1:
            raise DataError("The signature's mean must give one value a day: use a column in it.")
        return use + sum(p[_slope_on(column)] * x[column] for column in self.regressors)


@lru_cache(maxsize=32)
def get_mean(custom: Signature | None, regressors: tuple[str, ...], refined: bool) -> Mean:
    """Return the one `Mean` for these choices, so that its compiled kernels are found."""
    mean = Mean(custom, regressors, refined)
    own = _built_in_parameters(mean.terms) if custom is None else custom.priors
    names = [*own, "sigma", "rho", *map(_slope_on, regressors), *mean.columns]
    derived = {column for term in mean.terms for column in term.derived}
    for name in names:
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w ()°%²³.-]*", name):
            raise DataError(f"The name {name!r} cannot be used. Use letters, digits and '_'.")
        if (
            name in RESERVED_NAMES
            or names.count(name) > 1
            or (name in derived and name in regressors)
        ):
            raise DataError(f"The model already uses the name {name!r}. Rename yours.")
    return mean


def _built_in_parameters(terms: Iterable[Term]) -> dict[str, Parameter]:
    """List each load's parameters, and after them those of the terms that act on it."""
    places = list(TERMS)
    terms = sorted(terms, key=lambda term: places.index((term.name, *term.acts_on)[-1]))
    return {"base_load": level("Use that does not depend on the weather")} | {
        name: replace(parameter, terms=(*parameter.terms, term.name))
        for term in terms
        for name, parameter in term.parameters.items()
    }


def _slope_on(column: str) -> str:
    return f"{column}_slope"


def _custom_parameters(custom: Signature) -> dict[str, Parameter]:
    parameters: dict[str, Parameter] = {}
    for seed, (name, prior) in enumerate(custom.priors.items()):
        parameters |= parameters_of(name, prior, custom.units.get(name, ""), seed)
    return parameters
