"""The energy signature: a day's mean use, made of the terms or written by the user."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable

from bayes_es.data.calendar import Calendar
from bayes_es.data.readings import Readings
from bayes_es.errors import DataError
from bayes_es.model.parameters import Parameter, Tensors, check_prior, level, regressor, with_prior
from bayes_es.model.terms import TERMS, Day, Load, Terms, weather_of

ORDER_PENALTY = 100.0
"""Log-prior lost for each kelvin by which the heating base exceeds the cooling base."""

_CUSTOM_STARTS = 48
_RESERVED = {
    *("energy", "mean", "level", "spread", "start", "length", "free", "held", "order"),
    *("measured", "date", "day", "chain", "draw"),
}


@dataclass(frozen=True, eq=False)
class Signature:
    """A mean function of your own, for `fit(..., signature=...)`.

    Make it once and reuse it: it is compiled the first time that it is fitted.

    Attributes
    ----------
    mean
        `mean(p, x)` gives each day's mean use [kWh/day] as a PyTensor expression. `p` maps each
        parameter's name to a scalar, and `x` each column's name to a vector over days.
    priors
        A proper prior for each parameter, such as `pm.HalfNormal.dist(50)`.
    columns
        The columns of the daily table that `mean` reads.
    units
        The parameters' units, for summaries.
    """

    mean: Callable[[Tensors, Tensors], TensorVariable]
    priors: Mapping[str, TensorVariable]
    columns: Sequence[str] = ("temperature",)
    units: Mapping[str, str] = field(default_factory=dict)


def mean_use(p: Tensors, x: Tensors) -> TensorVariable:
    """Return each day's mean use under the built-in signature. [kWh/day]"""
    day = Day(p["base_load"], Load(), Load())
    for term in TERMS.values():
        term.shape(day, p, x)
    return day.base_load + day.heating.use + day.cooling.use


def order_prior(p: Tensors) -> TensorVariable:
    """Return the log-prior that rules out the mirrored fit, with heating above cooling."""
    return -ORDER_PENALTY * pt.maximum(p["heating_base"] - p["cooling_base"], 0)


@dataclass(frozen=True, eq=False)
class Mean:
    """The mean function: the built-in signature or the user's, plus any extra regressors."""

    custom: Signature | None
    regressors: tuple[str, ...]

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Its parameters, in the order of the parameter vector."""
        own = _built_in_parameters() if self.custom is None else _custom_parameters(self.custom)
        return own | {_slope_on(column): regressor(column) for column in self.regressors}

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """The vectors over days that it reads."""
        built_in = (c for term in TERMS.values() for c in (*term.weather, *term.derived))
        own = built_in if self.custom is None else self.custom.columns
        return tuple(dict.fromkeys([*own, *self.regressors]))

    def needs(self, terms: Iterable[str]) -> tuple[str, ...]:
        """Return the columns that a daily table must have for a model with these terms."""
        own = weather_of(terms) if self.custom is None else self.custom.columns
        return tuple(dict.fromkeys([*own, *self.regressors]))

    def inputs(self, readings: Readings, terms: Terms, calendar: Calendar) -> Readings:
        """Return the readings with the columns that these terms read or derive, and no other."""
        derived = {
            column: values
            for term in (TERMS[name] for name in terms)
            for column, values in zip(term.derived, term.derive(readings, calendar), strict=True)
        }
        return readings.with_only(self.needs(terms)).with_columns(**derived)

    def __reduce__(self) -> tuple[object, ...]:
        return get_mean, (self.custom, self.regressors)

    def __call__(self, p: Tensors, x: Tensors) -> TensorVariable:
        """Return each day's mean use. [kWh/day]"""
        function = mean_use if self.custom is None else self.custom.mean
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
def get_mean(custom: Signature | None, regressors: tuple[str, ...]) -> Mean:
    """Return the one `Mean` for these choices, so that its compiled kernels are found."""
    mean = Mean(custom, regressors)
    own = _built_in_parameters() if custom is None else custom.priors
    names = [*own, "sigma", "rho", *map(_slope_on, regressors), *mean.columns]
    derived = {column for term in TERMS.values() for column in term.derived}
    for name in names:
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w ()°%²³.-]*", name):
            raise DataError(f"The name {name!r} cannot be used. Use letters, digits and '_'.")
        if name in _RESERVED or names.count(name) > 1 or (name in derived and name in regressors):
            raise DataError(f"The model already uses the name {name!r}. Rename yours.")
    return mean


def _built_in_parameters() -> dict[str, Parameter]:
    """List each load's parameters, and after them those of the terms that act on it."""
    places = list(TERMS)
    terms = sorted(TERMS.values(), key=lambda term: places.index((term.name, *term.acts_on)[-1]))
    return {"base_load": level("Use that does not depend on the weather")} | {
        name: replace(parameter, terms=(*parameter.terms, term.name))
        for term in terms
        for name, parameter in term.parameters.items()
    }


def _slope_on(column: str) -> str:
    return f"{column}_slope"


def _custom_parameters(custom: Signature) -> dict[str, Parameter]:
    """Nothing is known of the user's function, so the optimiser starts from draws of the priors."""
    parameters = {}
    for seed, (name, prior) in enumerate(custom.priors.items()):
        check_prior(name, prior)
        try:
            grid = pm.draw(prior, _CUSTOM_STARTS, random_seed=seed, mode="FAST_COMPILE")
        except NotImplementedError:
            raise DataError(f"The prior of {name!r} is improper. Use a wide proper one.") from None
        blank = Parameter(lambda _: None, unit=custom.units.get(name, ""), grid=tuple(grid))
        parameters[name] = with_prior(blank, name, prior)
    return parameters
