"""NUTS for Gaussian AR(1), by nutpie, on one compiled graph that serves every building."""

import dataclasses
import threading
from functools import lru_cache
from typing import Any

import numpy as np

from bayes_es._engine.log_posterior import CompiledMAP
from bayes_es.inference import laplace
from bayes_es.inference.posterior import Posterior
from bayes_es.model.graph import Data, build_switched_model, data_of, to_unconstrained
from bayes_es.model.spec import ModelSpec
from bayes_es.model.terms.scatter import GROWTH, LOAD

_COMPILING = threading.Lock()


def sample(
    mode: CompiledMAP,
    draws: int,
    rng: np.random.Generator,
    chains: int,
    tune: int,
    target_accept: float,
) -> Posterior:
    """Return draws from the exact posterior. The chains start from Laplace draws.

    `draws` counts all the chains together. The last three arguments are those of `pm.sample`.
    """
    import nutpie

    spec = mode.density.spec
    data = data_for(mode)
    with _COMPILING:
        slot = _slot(spec)
        if not slot:
            model = build_switched_model(spec, data)
            slot.append(nutpie.compile_pymc_model(model, jitter_rvs=set()))
    trace = nutpie.sample(
        _restarted(slot[0], data, _starts(mode, rng)),
        draws=draws // chains,
        tune=tune,
        chains=chains,
        seed=int(rng.integers(2**63)),
        target_accept=target_accept,
        adaptation="low_rank",
        save_warmup=False,
        progress_bar=False,
    )
    theta = np.tile(mode.theta, (draws, 1))
    for i in np.flatnonzero(mode.free):
        theta[:, i] = trace.posterior[spec.names[i]].to_numpy().ravel()
    return Posterior.of_chains(theta, mode.free, Posterior.stats_of(trace.sample_stats), chains)


def data_for(mode: CompiledMAP) -> Data:
    """Return the inputs that make the switched model this fit's own."""
    density, readings = mode.density, mode.density.readings
    every_column = dict(zip(density.spec.mean.columns, density.predictor.columns, strict=True))
    data = {
        "measured": readings.energy,
        **data_of(readings),
        **density.prior_scales,
        **every_column,
    }
    if GROWTH in density.spec.names:
        data.setdefault(LOAD, np.zeros(len(readings.day)))
    return data | {"free": mode.free.astype(float), "held": mode.theta}


def _restarted(compiled: Any, data: Data, starts: np.ndarray) -> Any:
    """Return nutpie's compiled model with other data and other starting points.

    This is the one place that uses nutpie's internals, which is why it has an upper bound.
    """
    read = {variable.name for variable in compiled.shared_var_keys}
    compiled = compiled.with_data(**{name: data[name] for name in data if name in read})
    return dataclasses.replace(
        compiled, initial_point_func=lambda seed: starts[int(seed) % len(starts)].copy()
    )


@lru_cache(maxsize=32)
def _slot(spec: ModelSpec) -> list[Any]:
    """Return the place where this specification's compiled model is kept."""
    return []


def _starts(mode: CompiledMAP, rng: np.random.Generator) -> np.ndarray:
    spec = mode.density.spec
    theta, _ = laplace.sample(mode, 64, rng)
    theta = theta[np.argsort(-mode.density.log_posterior(theta, mode.free))[:32]]
    with np.errstate(all="ignore"):
        starts = np.array([to_unconstrained(row, spec) for row in theta])
    # A parameter that is held is sampled too, from its prior. It needs a start inside that prior,
    # and off its peak, since nutpie refuses a gradient of zero.
    starts[:, ~mode.free & ~np.isfinite(starts).all(axis=0)] = 0.0
    starts += ~mode.free * rng.uniform(-0.5, 0.5, starts.shape)
    return np.ascontiguousarray(starts[:, ~spec.pinned])
