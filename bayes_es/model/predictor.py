"""The compiled mean function, on a set of days."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_es.data.readings import Readings
from bayes_es.errors import DataError
from bayes_es.model import kernels
from bayes_es.model.compiler import Kernel
from bayes_es.model.signature import Mean


@dataclass(frozen=True)
class Predictor:
    """The mean function on a set of days. `theta` has a parameter vector in each row."""

    mean: Mean
    readings: Readings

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
        return self._call(kernels.total_kernel(self.mean), theta)

    def jacobian(self, theta: np.ndarray) -> np.ndarray:
        """Return each day's mean, then its derivative in each of its parameters, as layers."""
        return self._call(kernels.jacobian_kernel(self.mean), theta)

    def _call(self, kernel: Kernel, theta: np.ndarray) -> np.ndarray:
        return kernel(np.ascontiguousarray(theta.T), self.columns)[0]
