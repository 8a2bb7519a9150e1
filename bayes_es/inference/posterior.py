"""Draws from a posterior, whichever method made them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

CHAINS = 4


@dataclass(frozen=True)
class Posterior:
    """Posterior draws and what is known of their quality.

    Attributes
    ----------
    theta
        A parameter vector in each row, chain after chain.
    diagnostics
        For Laplace, the importance weights' `pareto_k` and `efficiency`, their effective share
        of the draws. For NUTS, `r_hat`, `ess_bulk`, `ess_tail` and `divergences`.
    stats
        The sampler's statistics, by chain and draw.
    """

    theta: np.ndarray
    diagnostics: Mapping[str, float]
    stats: Mapping[str, np.ndarray] = field(default_factory=dict)


def by_chain(values: np.ndarray) -> np.ndarray:
    """Split the first axis into chains and draws."""
    return values.reshape(CHAINS, -1, *values.shape[1:])
