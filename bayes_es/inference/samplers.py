"""From a model's mode to draws of its posterior, by the method that the settings name."""

from typing import Any

from bayes_es._engine.log_posterior import CompiledMAP
from bayes_es.inference import importance, laplace, nuts
from bayes_es.inference.plain import nuts as plain_nuts
from bayes_es.inference.posterior import CHAINS, Posterior
from bayes_es.inference.settings import Settings
from bayes_es.model.log_posterior import MAPEstimate

NUTS_DEFAULTS: dict[str, Any] = {"chains": CHAINS, "tune": 600, "target_accept": 0.9}
"""The precompiled sampler takes these arguments. Any other needs `pm.sample` itself."""


def draw_posterior(mode: MAPEstimate, settings: Settings) -> Posterior:
    """Return draws from the posterior of which this is the mode."""
    if settings.method == "laplace":
        return laplace.approximate(mode, settings.draws, settings.rng())
    if settings.method == "importance":
        assert isinstance(mode, CompiledMAP)  # `FitOptions` refuses it for other models
        return importance.sample(mode, settings.draws, settings.rng())
    arguments = NUTS_DEFAULTS | dict(settings.sample_kwargs)
    if isinstance(mode, CompiledMAP) and arguments.keys() == NUTS_DEFAULTS.keys():
        return nuts.sample(mode, settings.draws, settings.rng(), **arguments)
    rng = settings.rng()
    start = laplace.point_near(mode, rng)
    return plain_nuts.sample(mode, start, settings.draws, rng, arguments)
