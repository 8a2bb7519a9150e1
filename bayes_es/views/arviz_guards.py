"""Keeping ArviZ from wrong answers that assume independent readings.

With correlated errors, no single `log_likelihood` group suits all of ArviZ. Ours has the density of
each reading given all the others, which is what LOO needs. But:

- Power scaling (`psense`) adds the group up, and those densities do not add up to the likelihood.
- LOO-PIT and its like reweight the group `posterior_predictive`, whose draws are whole new
  baselines, and so know nothing of the neighbouring readings.

ArviZ has no way for data to say so. These arrays therefore look at which ArviZ module is reading
them, and give it the right values or an error. A copy that is loaded, or saved, has no such guard.
"""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from bayes_es.errors import DataError
from bayes_es.views.deferred import Deferred

_POWER_SCALING = ("arviz_stats.psense", "arviz_plots.plots.psense")
_LOO_PREDICTIONS = ("arviz_stats.loo.", "arviz_plots.plots.loo_")


class PointwiseLikelihood(Deferred):
    """The leave-one-out log-densities. Power scaling gets equal parts of the joint one instead."""

    def __init__(
        self,
        shape: tuple[int, ...],
        leave_one_out: Callable[[], np.ndarray],
        joint: Callable[[], np.ndarray],
    ) -> None:
        super().__init__(shape, leave_one_out)
        self._joint = Deferred((*shape[:-1], 1), joint)

    def read(self, key: tuple[Any, ...]) -> np.ndarray:
        if not _is_read_by(_POWER_SCALING):
            return super().read(key)
        count = self.shape[-1]
        if np.size(np.arange(count)[key[-1]]) < count:
            raise DataError(
                "The readings' errors are correlated, so the likelihood of some of them cannot be "
                "scaled apart from the rest. Leave out `likelihood_coords`."
            )
        return np.broadcast_to(self._joint.values / count, self.shape)[key].copy()


class Replicates(Deferred):
    """Posterior predictive baselines, which refuse to stand in for leave-one-out predictions."""

    def read(self, key: tuple[Any, ...]) -> np.ndarray:
        if _is_read_by(_LOO_PREDICTIONS):
            raise DataError(
                "ArviZ's LOO-PIT and LOO predictions assume independent errors, and would be wrong "
                "for this fit. Use `bayes_es.plots.loo_pit(fit)`, which allows for correlation."
            )
        return super().read(key)


def _is_read_by(modules: tuple[str, ...]) -> bool:
    """Return whether any caller is in a module whose name starts with one of these."""
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_globals.get("__name__", "").startswith(modules):
            return True
        frame = frame.f_back
    return False
