"""The compiled mean function, on a set of days."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_es._engine import kernels
from bayes_es._engine.compiler import Kernel
from bayes_es.data.calendar import Calendar
from bayes_es.data.readings import Readings
from bayes_es.errors import DataError
from bayes_es.model.signature import Mean
from bayes_es.model.terms import CORE, TERMS, Terms
from bayes_es.model.terms.scatter import GROWTH, LOAD, noise_scale
from bayes_es.model.terms.term import LOADS, Pins


@dataclass(frozen=True)
class Predictor:
    """The mean function on a set of days. `theta` has a parameter vector in each row."""

    mean: Mean
    readings: Readings

    @classmethod
    def of(
        cls,
        mean: Mean,
        readings: Readings,
        terms: Terms,
        calendar: Calendar,
        pilot: np.ndarray | None = None,
    ) -> "Predictor":
        """Return a model on these days, with the columns that it reads or derives, and no other.

        The scatter follows the heating and cooling of the parameter vector `pilot`.
        """
        derived = {
            column: values
            for term in (TERMS[name] for name in terms)
            for column, values in zip(term.derived, term.derive(readings, calendar), strict=True)
        }
        plain = cls(mean, readings.with_only(mean.needs(terms)).with_columns(**derived))
        if "scatter" not in terms or pilot is None:
            return plain
        load = np.sum(list(plain.loads(pilot, terms).values()), axis=0)
        return cls(mean, plain.readings.with_columns(**{LOAD: load}))

    @cached_property
    def columns(self) -> np.ndarray:
        """The mean's columns, as rows. One that is absent belongs to a term that is off."""
        columns = np.empty((len(self.mean.columns), len(self.readings.day)))
        for i, name in enumerate(self.mean.columns):
            columns[i] = self.readings.columns.get(name, 0.0)
        return columns

    def daily(self, theta: np.ndarray) -> np.ndarray:
        """Return each day's mean use. [kWh/day]"""
        daily = self._call(kernels.mean_kernel(self.mean), theta)
        if daily.shape[-1] != len(self.readings.day):
            raise DataError(
                f"The signature's mean must give one value a day, but gives {daily.shape[-1]} for "
                f"{len(self.readings.day)} days. Keep the length of its columns."
            )
        return daily

    def total(self, theta: np.ndarray) -> np.ndarray:
        """Return the sum of the days' means. [kWh]"""
        return self._call(kernels.total_kernel(self.mean, self.refined), theta)

    @property
    def refined(self) -> bool:
        """Whether a term beyond the core has a part in the mean."""
        derived = (c for term in self.mean.terms if term.name not in CORE for c in term.derived)
        return not self.readings.columns.keys().isdisjoint(derived)

    def jacobian(self, theta: np.ndarray) -> np.ndarray:
        """Return each day's mean, then its derivative in each estimated parameter, as layers."""
        return self._call(kernels.jacobian_kernel(self.mean), theta)

    def loads(self, theta: np.ndarray, terms: Terms) -> dict[str, np.ndarray]:
        """Return each day's heating and cooling, for one parameter vector. [kWh/day]"""
        present = [load for load in LOADS if load in terms]
        whole, *others = self.daily(np.array([theta, *(self.without(x, theta) for x in present)]))
        return {load: whole - rest for load, rest in zip(present, others, strict=True)}

    def per_kelvin(self, theta: np.ndarray) -> np.ndarray:
        """Return how each day's mean changes with the temperature. [kWh/day/K]"""
        rows, names = np.array([theta, theta]), list(self.mean.parameters)
        rows[:, [names.index(f"{load}_base") for load in LOADS]] += [[-0.1], [0.1]]
        warmer, colder = self.daily(rows)
        return (warmer - colder) / 0.2

    def without(self, load: str, theta: np.ndarray) -> np.ndarray:
        """Return parameter vectors with the slopes of one load at zero."""
        slopes = [p.linear and load in p.terms for p in self.mean.parameters.values()]
        theta = theta.copy(order="K")
        theta[..., np.flatnonzero(slopes)] = 0
        return theta

    def scale(self, pins: Pins) -> np.ndarray:
        """Return each day's noise in units of σ."""
        if LOAD not in self.readings.columns or GROWTH not in pins:
            return np.ones(len(self.readings.day))
        return noise_scale(pins[GROWTH].value, self.readings.columns[LOAD])

    def _call(self, kernel: Kernel, theta: np.ndarray) -> np.ndarray:
        return kernel(np.ascontiguousarray(theta.T), self.columns)
