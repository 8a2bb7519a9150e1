"""Where each reading falls in its leave-one-out predictive distribution.

`idata` cannot give this. Its `log_likelihood` is of each reading given all the others, while its
`posterior_predictive` knows no neighbour, and ArviZ's `loo_pit` would weigh the one by the other.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
import pytensor
import pytensor.tensor as pt
from scipy.special import ndtr, softmax

from bayes_es.inference.fitted import Fitted
from bayes_es.model.noise import Sampling
from bayes_es.model.spec import RHO, SIGMA

_MOST_DRAWS = 1000


def loo_pit_values(fitted: Fitted) -> np.ndarray:
    """Return the probability of a lower value than each reading, given all the other readings."""
    from arviz_stats.base import array_stats

    density, theta = fitted.mode.density, fitted.posterior.theta
    theta = theta[:: max(len(theta) // _MOST_DRAWS, 1)]
    score = _score(density.spec.sampling)
    scores = [
        score(residuals / draw[SIGMA], draw[RHO], *density.readings.layout)
        for residuals, draw in zip(density.residuals(theta) / density.scale, theta, strict=True)
    ]
    with np.errstate(all="ignore"):
        log_weights, _ = array_stats.psislw(density.leave_one_out(theta).T)
    return np.sum(softmax(log_weights, axis=1) * ndtr(scores).T, axis=1).clip(1e-12, 1 - 1e-12)


@cache
def _score(sampling: Sampling) -> Callable[..., np.ndarray]:
    """Return the function that gives each residual's z-score given the others, for σ = 1."""
    inputs = [pt.dvector(), pt.dscalar(), pt.dvector(), pt.dvector()]
    pull, diagonal = sampling.precision(*inputs)
    return pytensor.function(
        inputs, pull / pt.sqrt(diagonal), mode="FAST_COMPILE", on_unused_input="ignore"
    )
