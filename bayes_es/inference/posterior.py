"""Draws from a posterior, whichever method made them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

CHAINS = 4
"""The number of chains into which the package's own methods divide their draws, by default."""

_STATS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
    "maxdepth_reached": "reached_max_treedepth",
}
"""The sampler's statistics that are kept: nutpie's name for each, and ArviZ's."""


@dataclass(frozen=True)
class Posterior:
    """Posterior draws and what is known of their quality.

    Attributes
    ----------
    theta
        A parameter vector in each row, chain after chain.
    diagnostics
        For Laplace, the importance weights' `pareto_k` and `efficiency`, their effective share of
        the draws. For importance sampling, those and `ess`, their effective number. For other
        draws, `r_hat`, `ess_bulk`, `ess_tail` and `divergences`.
    stats
        The sampler's statistics, by chain and draw.
    """

    theta: np.ndarray
    diagnostics: Mapping[str, float]
    stats: Mapping[str, np.ndarray] = field(default_factory=dict)
    chains: int = CHAINS

    @classmethod
    def of_chains(
        cls, theta: np.ndarray, free: np.ndarray, stats: Mapping[str, np.ndarray], chains: int
    ) -> "Posterior":
        """Return these draws with their worst diagnostics. One chain is judged by its halves."""
        from arviz_stats.base import array_stats

        drawn = theta[:, free & (np.ptp(theta, axis=0) > 0)].T
        parts = max(chains, 2)
        drawn = drawn[:, : len(theta) // parts * parts].reshape(len(drawn), parts, -1)
        diagnostics = {
            "r_hat": array_stats.rhat(drawn).max(),
            "ess_bulk": array_stats.ess(drawn).min(),
            "ess_tail": array_stats.ess(drawn, method="tail", prob=(0.05, 0.95)).min(),
            "divergences": np.sum(stats.get("diverging", 0)),
        }
        return cls(theta, {name: float(x) for name, x in diagnostics.items()}, stats, chains)

    @staticmethod
    def stats_of(sample_stats: Any) -> dict[str, np.ndarray]:
        """Return the main statistics in a sampler's group `sample_stats`, under ArviZ's names."""
        names = _STATS | {name: name for name in _STATS.values()}
        return {
            ours: sample_stats[theirs].to_numpy()
            for theirs, ours in names.items()
            if theirs in sample_stats
        }

    def by_chain(self, values: np.ndarray) -> np.ndarray:
        """Split the first axis, which has a value for each draw, into chains and draws."""
        return values.reshape(self.chains, -1, *values.shape[1:])
