"""The two priors of the paper that PyMC does not have.

See Gondian and Thiery, *Validation of methods to estimate the uncertainty of buildings energy
savings in a controlled numerical setting and Bayesian energy signature with autocorrelated errors*,
section 3.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable


def stretched_beta(alpha: float, beta: float, low: Any, high: Any) -> TensorVariable:
    """Return a Beta distribution that runs from `low` to `high` instead of from 0 to 1."""
    if (alpha, beta) == (1, 1):  # a Beta's gradient would be 0/0 at the ends
        return pm.Uniform.dist(*_as_doubles(low, high))

    def stretched(alpha: Any, beta: Any, low: Any, high: Any, size: Any) -> TensorVariable:
        return low + (high - low) * pm.Beta.dist(alpha, beta, size=size)

    arguments = _as_doubles(alpha, beta, low, high)
    return pm.CustomDist.dist(*arguments, dist=stretched, class_name="StretchedBeta")


def log_uniform(low: Any, high: Any) -> TensorVariable:
    """Return the distribution whose density is proportional to 1/x between `low` and `high`."""

    def exponentiated(low: Any, high: Any, size: Any) -> TensorVariable:
        return pt.exp(pm.Uniform.dist(pt.log(low), pt.log(high), size=size))

    return pm.CustomDist.dist(*_as_doubles(low, high), dist=exponentiated, class_name="LogUniform")


def _as_doubles(*values: Any) -> list[TensorVariable]:
    return [x if isinstance(x, TensorVariable) else pt.constant(np.float64(x)) for x in values]
