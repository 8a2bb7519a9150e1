"""The mode of any posterior, by damped Newton steps within the priors' bounds."""

from collections.abc import Sequence

import numpy as np

from bayes_es.errors import DataError
from bayes_es.inference.plain.coordinates import Coordinates
from bayes_es.model.log_posterior import LogPosterior, MAPEstimate
from bayes_es.model.terms import Terms

_TOLERANCE = 1e-6
"""The search stops when a step gains less log-posterior than this."""

_MOST_STEPS = 200

_DAMPINGS = (0.0, 1e-3, 1e-2, 0.1, 1.0, 10.0, 100.0, 1e4)
"""Each step tries all of these Levenberg-Marquardt dampings at once, and takes the best."""


def find_mode(
    density: LogPosterior, terms: Terms, free: np.ndarray, starts: Sequence[np.ndarray]
) -> MAPEstimate:
    """Return the highest of the modes that are reached from some starts.

    Parameters
    ----------
    density, terms
        The posterior, and the terms of its model.
    free
        Whether each parameter is estimated. The others keep their values in the first start.
    starts
        Parameter vectors.

    Returns
    -------
    MAPEstimate
    """
    coordinates = Coordinates(density, free, starts[0])
    peaks = [_climb(coordinates, coordinates.point(start)) for start in starts]
    point, log_posterior = max(peaks, key=lambda peak: peak[1])
    if not np.isfinite(log_posterior):
        raise DataError(
            "The model gives these data no probability anywhere that was tried. Check the priors, "
            "the fixed values, and any mean function or error model of your own."
        )
    theta = coordinates.parameters(point[None])[0][0]
    return MAPEstimate(terms, density, free, theta, np.nan, np.nan).moved_to(theta)


def positive_curvature(
    coordinates: Coordinates, point: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the posterior's local shape, with a curvature that is positive in every direction.

    Returns
    -------
    gradient : numpy.ndarray
        The gradient, in units of `sizes`.
    curvature : numpy.ndarray
        Minus the Hessian in the same units, so with a diagonal of about 1.
    sizes : numpy.ndarray
        The standard deviation of each coordinate if the others were known.
    """
    gradient, curvature = coordinates.expand(point)
    if not np.isfinite(curvature).all():
        raise DataError(
            "The log-density has no finite gradient. Check any mean function or error model of "
            "your own."
        )
    # A flat prior has no curvature, but its bounds still limit the parameter.
    least = np.maximum(12 / np.diff(coordinates.bounds, axis=0)[0] ** 2, 1e-100)
    np.fill_diagonal(curvature, np.maximum(np.abs(curvature.diagonal()), least))
    sizes = curvature.diagonal() ** -0.5
    strengths, axes = np.linalg.eigh(curvature * np.outer(sizes, sizes))
    return gradient * sizes, axes * np.maximum(np.abs(strengths), 1e-10) @ axes.T, sizes


def _climb(coordinates: Coordinates, point: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the nearest mode, and the log-posterior there."""
    log_posterior = float(coordinates.log_posterior(point[None])[0])
    if not np.isfinite(log_posterior) or not len(point):
        return point, log_posterior
    for _ in range(_MOST_STEPS):
        trials = _trial_points(coordinates, point)
        values = coordinates.log_posterior(trials)
        gain = values.max() - log_posterior
        if gain > 0:
            point, log_posterior = trials[values.argmax()], float(values.max())
        if gain < _TOLERANCE:
            break
    return point, log_posterior


def _trial_points(coordinates: Coordinates, point: np.ndarray) -> np.ndarray:
    """Return the maximum of the local quadratic within the bounds, for each damping."""
    from scipy.optimize import lsq_linear

    gradient, curvature, sizes = positive_curvature(coordinates, point)
    room = tuple((coordinates.bounds - point) / sizes)
    steps = []
    for damping in _DAMPINGS:
        root = np.linalg.cholesky(curvature + damping * np.eye(len(point)))
        steps.append(lsq_linear(root.T, np.linalg.solve(root, gradient), room, "bvls").x)
    return np.clip(point + sizes * np.array(steps), *coordinates.bounds)
