"""Where each reading falls in its leave-one-out predictive distribution (LOO-PIT).

ArviZ's own `loo_pit` assumes independent errors: see `views.arviz_guards`.
"""

import numpy as np
from scipy.special import softmax

from bayes_es.inference.fitted import Fitted

_MOST_DRAWS = 1000


def loo_pit_values(fitted: Fitted) -> np.ndarray:
    """Return the probability of a lower value than each reading, given all the other readings.

    It is the mean over the draws of the reading's conditional distribution function, under
    Pareto-smoothed leave-one-out weights. If the model is right, the values are uniform.
    """
    from arviz_stats.base import array_stats

    theta = fitted.posterior.theta
    logp, cdf = fitted.mode.density.conditionals(theta[:: max(len(theta) // _MOST_DRAWS, 1)])
    with np.errstate(all="ignore"):
        log_weights, _ = array_stats.psislw(logp.T)
    return np.sum(softmax(log_weights, axis=1) * cdf.T, axis=1).clip(1e-12, 1 - 1e-12)
