"""NUTS by `pm.sample`, on the PyMC model of one fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm

from bayes_es.inference.posterior import Posterior
from bayes_es.model.graph import model_at
from bayes_es.model.log_posterior import MAPEstimate


def sample(
    mode: MAPEstimate,
    start: np.ndarray,
    draws: int,
    rng: np.random.Generator,
    sample_kwargs: Mapping[str, Any],
) -> Posterior:
    """Return draws from the exact posterior.

    Parameters
    ----------
    mode
        The posterior's mode.
    start
        A parameter vector inside the priors' bounds, near which the chains start.
    draws
        The number of draws of all the chains together.
    rng
        The source of the seed.
    sample_kwargs
        Arguments for `pm.sample`, with `chains` among them.

    Returns
    -------
    Posterior
    """
    spec, chains = mode.density.spec, sample_kwargs["chains"]
    drawn = {name: place for name, place in spec.variables.items() if mode.free[place].all()}
    defaults = {
        "initvals": {name: start[place] for name, place in drawn.items()},
        "nuts_sampler": None if "step" in sample_kwargs else "nutpie",
        "quiet": not sample_kwargs.get("progressbar"),
        "compute_convergence_checks": False,
    }
    idata = pm.sample(
        draws // chains,
        model=model_at(mode),
        var_names=list(drawn),
        random_seed=rng,
        **(defaults | dict(sample_kwargs)),
    )
    theta = np.tile(mode.theta, (draws, 1))
    for name, place in drawn.items():
        theta[:, place] = idata.posterior[name].to_numpy().reshape(theta[:, place].shape)
    return Posterior.of_chains(theta, mode.free, Posterior.stats_of(idata.sample_stats), chains)
