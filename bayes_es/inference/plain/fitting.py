"""The modes of models that the engine cannot fit: other error models, and vector priors."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayes_es.data.calendar import Calendar
from bayes_es.data.readings import Readings
from bayes_es.errors import DataError
from bayes_es.inference.plain.optimiser import find_mode
from bayes_es.model.log_posterior import LogPosterior, MAPEstimate
from bayes_es.model.spec import ModelSpec
from bayes_es.model.terms.term import Pin

_RANDOM_STARTS = 6
"""A user's signature is fitted from its priors' medians, and from this many draws of them."""


def white_noise_mode(
    spec: ModelSpec, readings: Readings, fixed: Mapping[str, float]
) -> MAPEstimate:
    """Return the mode of a user's signature under Gaussian AR(1) errors with ρ at zero."""
    density = LogPosterior.of(spec, readings, (), Calendar())
    held = {**fixed, "rho": 0.0}
    starts = np.zeros((1 + _RANDOM_STARTS, len(spec.names)))
    for i, (name, parameter) in enumerate(spec.parameters.items()):
        if name in held:
            starts[:, i] = held[name]
        elif parameter.grid is not None:
            starts[:, i] = np.median(parameter.grid), *parameter.grid[:_RANDOM_STARTS]
    if "sigma" not in held:
        misfit = np.sqrt(np.mean(density.residuals(starts) ** 2, axis=1))
        low, high = density.bounds[:, spec.sigma_place]
        starts[:, spec.sigma_place] = misfit.clip(1.01 * low, 0.99 * high)
    return find_mode(density, (), ~np.isin(spec.names, list(held)), list(starts))


def mode_at_rho(white: MAPEstimate, rho: float, estimate_rho: bool) -> MAPEstimate:
    """Return the mode under Gaussian AR(1) errors, with ρ held at this value or started from it."""
    place = white.density.spec.names.index("rho")
    start, free = white.theta.copy(), white.free.copy()
    low, high = white.density.bounds[:, place]
    start[place] = (low + high) / 2 if estimate_rho and not low < rho < high else rho
    free[place] = estimate_rho
    return find_mode(white.density, white.terms, free, [start])


def mode_under_error_model(
    spec: ModelSpec, white: MAPEstimate, ar1: MAPEstimate, fixed: Mapping[str, float]
) -> MAPEstimate:
    """Return the mode under another error model, whose correlation is pinned as AR(1)-1's is.

    Parameters
    ----------
    spec
        The specification with that error model.
    white, ar1
        The same mean's modes under white noise and under AR(1)-1.
    fixed
        The values that the user fixed.

    Returns
    -------
    MAPEstimate
    """
    spec = spec.for_terms(ar1.terms)
    pins = _pins(spec, replace(white, density=ar1.density), fixed)
    held = {name: pin.value for name, pin in pins.items()} | dict(fixed)
    density = LogPosterior(
        spec, ar1.density.readings, {**ar1.density.pins, **pins}, ar1.density.predictor_type
    )
    of_errors = [
        held[name] if name in held else np.median(spec.parameters[name].grid or ())
        for name in spec.error_names
    ]
    shared = slice(spec.sigma_place + 1)  # the mean's parameters and σ
    start = np.append(ar1.theta[shared], of_errors)
    free = np.append(ar1.free[shared], ~np.isin(spec.error_names, list(held)))
    return find_mode(density, ar1.terms, free, [start])


def _pins(spec: ModelSpec, white: MAPEstimate, fixed: Mapping[str, float]) -> dict[str, Pin]:
    """Return the error model's pinned values, from the residuals of the white-noise fit."""
    errors, density = spec.errors, white.density
    sd = density.scale * max(np.sqrt(np.mean(white.standardised**2)), 1e-300)
    slopes = density.predictor.jacobian(white.theta[None])[1:, 0]
    design = slopes[white.free[: len(slopes)]] / sd
    learned = errors.pin(white.residuals / sd, density.readings.day, design)
    pins = {}
    for name, (low, high) in errors.pinned.items():
        value = fixed.get(name, learned.get(name))
        if value is None or not low < value < high:
            raise DataError(
                f"The method `pin` of the error model {errors.name!r} gave {value} for {name!r}. "
                f"It must give a number between {low:g} and {high:g}."
            )
        pins[name] = Pin(float(value))
    return pins
