"""The mean function on a set of days, by the compiled kernels."""

import numpy as np

from bayes_es._engine import kernels
from bayes_es._engine.compiler import Kernel
from bayes_es.model.predictor import Predictor


class CompiledPredictor(Predictor):
    """A `Predictor` that is faster, and whose machine code is kept on disk."""

    def total(self, theta: np.ndarray) -> np.ndarray:
        return self._call(kernels.total_kernel(self.mean, self.refined), theta)

    def jacobian(self, theta: np.ndarray) -> np.ndarray:
        return self._call(kernels.jacobian_kernel(self.mean), theta)

    def _evaluate(self, theta: np.ndarray) -> np.ndarray:
        return self._call(kernels.mean_kernel(self.mean), theta)

    def _call(self, kernel: Kernel, theta: np.ndarray) -> np.ndarray:
        return kernel(np.ascontiguousarray(theta.T), self.columns)
