"""A fit's prior: draws from it, and each variable's density."""

import numpy as np
import pymc as pm
from pymc.distributions.shape_utils import change_dist_size

from bayes_es.errors import DataError
from bayes_es.inference.fitted import Fitted
from bayes_es.inference.settings import Stream
from bayes_es.model.graph import model_at

_MOST_ROUNDS = 100


def draw_prior(fitted: Fitted, draws: int) -> np.ndarray:
    """Return parameter vectors from the prior, as rows. Held parameters keep their values."""
    model, rng = model_at(fitted.mode), fitted.settings.rng(Stream.PRIOR)
    variables = [change_dist_size(model[name], draws, expand=True) for name in fitted.variables]
    draw = pm.compile([], variables, random_seed=int(rng.integers(2**63)), mode="FAST_COMPILE")
    kept = np.empty((0, len(fitted.spec.names)))
    for _ in range(_MOST_ROUNDS):
        theta = np.tile(fitted.mode.theta, (draws, 1))
        for place, values in zip(fitted.variables.values(), draw(), strict=True):
            theta[:, place] = values
        passes_order_prior = theta @ fitted.spec.order_penalty <= rng.standard_exponential(draws)
        kept = np.vstack([kept, theta[passes_order_prior]])
        if len(kept) >= draws:
            return kept[:draws]
    raise DataError("The priors nearly always put the heating base above the cooling base.")


def log_prior_of(fitted: Fitted, variable: str, theta: np.ndarray) -> np.ndarray:
    """Return one variable's log-prior in each parameter vector, without the order prior."""
    density = fitted.mode.density
    nothing, alone = np.zeros((2, theta.shape[1]), dtype=bool)
    alone[fitted.spec.variables[variable]] = True
    return density.log_prior(theta, alone) - density.log_prior(theta, nothing)
