"""From a model's mode to draws of its posterior, by the method that the settings name."""

from bayes_es._engine.optimiser import MAPEstimate
from bayes_es.inference import importance, laplace, nuts
from bayes_es.inference.posterior import Posterior
from bayes_es.inference.settings import Settings

_SAMPLERS = {"laplace": laplace.approximate, "importance": importance.sample, "nuts": nuts.sample}


def draw_posterior(mode: MAPEstimate, settings: Settings) -> Posterior:
    """Return draws from the posterior of which this is the mode."""
    return _SAMPLERS[settings.method](mode, settings.draws, settings.rng())
