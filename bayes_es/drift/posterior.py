"""The drift model's posterior, in closed form at each point of a grid of its three scales.

Given the scales, the model is Gaussian: this is kriging with the signatures removed by contrasts,
as in restricted maximum likelihood. One Cholesky factor serves all scales with the same ratios.

Functions that take arrays also take a batch of buildings, in leading axes.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dpotrf

from bayes_es.drift.weekly import WeeklyModel, pattern_covariance

SCALES = ("walk", "pattern", "noise")

LOG_RATIOS = np.array(
    [(walk, pattern) for pattern in np.arange(-2.0, 3.1) for walk in np.arange(-3.5, 2.6, 0.75)]
)
"""The grid's points: the logarithms of the walk's and the pattern's scale over the noise's."""

LOG_NOISE = np.arange(-7.0, 1.01, 0.125)
"""The logarithms of the noise's scale, which are tried at each point."""

LOG_SCALES = np.pad(LOG_RATIOS, ((0, 0), (0, 1))).T[:, :, None] + LOG_NOISE
"""The logarithm of each of the `SCALES`, by point and by the noise's scale."""

_NEGLIGIBLE = 1e-3
"""Points with less posterior probability are left out."""


class GridFit(NamedTuple):
    """The model at each point of the grid, with a noise scale of 1, for some quantities."""

    freedom: np.ndarray  # the number of contrasts
    log_determinant: np.ndarray  # of their covariance, by point
    quadratic: np.ndarray  # their squared Mahalanobis length, by point
    means: np.ndarray  # by point, by the three parts that `Moments` names, and by quantity
    covariance: np.ndarray  # by point and two quantities


class Moments(NamedTuple):
    """The posterior of some quantities, over all scales. Their mean is the sum of three parts."""

    baseline_walk: np.ndarray  # the part that is due to the walk within the baseline
    later_walk: np.ndarray  # the part that is due to the walk beyond it
    pattern: np.ndarray  # the part that is due to the yearly pattern
    covariance: np.ndarray
    noise_variance: np.ndarray  # the posterior mean of the noise's squared scale


class Posterior:
    """One building's walk and pattern, given its readings."""

    def __init__(self, model: WeeklyModel) -> None:
        self.model = model
        self._data = model.contrasts @ model.residuals
        self._pattern_covariance = pattern_covariance(model.weeks)
        loadings = model.contrasts @ model.loadings
        self._jump_loadings = loadings @ model.jumps
        # The covariances of the contrasts with the weeks, and the three parts of their own.
        self._with_walk = loadings @ model.walk_covariance
        self._with_pattern = loadings @ self._pattern_covariance
        noise = model.contrasts @ model.noise_covariance @ model.contrasts.T
        self._covariances = np.array(
            [
                self._with_walk @ loadings.T,
                self._with_pattern @ loadings.T,
                noise + self._jump_loadings @ self._jump_loadings.T,
            ]
        )

    @cached_property
    def likelihood(self) -> GridFit:
        """The fit at every point, for no quantity."""
        log_determinant, quadratic = np.zeros((2, len(LOG_RATIOS)))
        for point, (walk, pattern) in enumerate(np.exp(2 * LOG_RATIOS)):
            factor, whitened = self._factorise(walk, pattern)
            log_determinant[point] = 2 * np.log(factor.diagonal()).sum()
            quadratic[point] = np.vdot(whitened, whitened)
        none = np.empty(0)
        return GridFit(np.array(len(self._data)), log_determinant, quadratic, none, none)

    def moments(
        self, weights: np.ndarray, parameters: Mapping[str, float], with_pattern: bool = True
    ) -> Moments:
        """Return the posterior of weighted sums of the weeks, under these parameters' priors.

        `weights` has a row for each quantity, and a column for each week.
        """
        probability = probabilities(self.likelihood, parameters)
        likely = probability.sum(axis=-1) > _NEGLIGIBLE
        fit = self.on_grid(weights, LOG_RATIOS[likely], with_pattern)
        return average(fit, probability[likely] / probability[likely].sum())

    def on_grid(
        self, weights: np.ndarray, points: np.ndarray = LOG_RATIOS, with_pattern: bool = True
    ) -> GridFit:
        """Solve the model at these points, for weighted sums of the weeks' walk and pattern."""
        model = self.model
        pattern_weights = weights if with_pattern else np.zeros_like(weights)
        jump_weights = pattern_weights @ model.jumps
        # For the walk, the pattern and its jumps: the quantities' covariance with the contrasts,
        # and with each other.
        cross = np.array(
            [
                self._with_walk @ weights.T,
                self._with_pattern @ pattern_weights.T,
                self._jump_loadings @ jump_weights.T,
            ]
        )
        prior = np.array(
            [
                weights @ model.walk_covariance @ weights.T,
                pattern_weights @ self._pattern_covariance @ pattern_weights.T,
                jump_weights @ jump_weights.T,
            ]
        )
        # Beyond the baseline, its part of the walk stays where it was in the nearest week.
        nearest = np.clip(np.arange(len(model.weeks)), *model.baseline_weeks)
        cross_in_baseline = self._with_walk[:, nearest] @ weights.T

        log_determinant, quadratic = np.zeros((2, len(points)))
        means = np.zeros((len(points), 3, len(weights)))
        covariance = np.zeros((len(points), len(weights), len(weights)))
        for point, (walk, pattern) in enumerate(np.exp(2 * points)):
            factor, whitened = self._factorise(walk, pattern)
            log_determinant[point] = 2 * np.log(factor.diagonal()).sum()
            quadratic[point] = np.vdot(whitened, whitened)
            solved = _solve(factor, whitened, transposed=True)[:, 0]
            of_walk, of_pattern, of_jumps = solved @ cross
            in_baseline = solved @ cross_in_baseline
            means[point, 0] = walk * in_baseline
            means[point, 1] = walk * (of_walk - in_baseline)
            means[point, 2] = pattern * of_pattern + of_jumps
            explained = _solve(factor, _combine(cross, walk, pattern))
            covariance[point] = _combine(prior, walk, pattern) - explained.T @ explained
        return GridFit(np.array(len(self._data)), log_determinant, quadratic, means, covariance)

    def _factorise(self, walk: float, pattern: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the Cholesky factor at these ratios of variances, and the whitened contrasts."""
        factor = _cholesky(_combine(self._covariances, walk, pattern))
        return factor, _solve(factor, self._data[:, None])


def log_likelihood(fit: GridFit) -> np.ndarray:
    """Return the contrasts' log-density up to a constant, by point and by the noise's scale."""
    log_determinant = fit.log_determinant[..., None] + 2 * fit.freedom[..., None, None] * LOG_NOISE
    return -(log_determinant + fit.quadratic[..., None] * np.exp(-2 * LOG_NOISE)) / 2


def log_prior(parameters: Mapping[str, float]) -> np.ndarray:
    """Return the scales' log-density up to a constant, by point and by the noise's scale."""
    z_scores = [
        (values - np.log(parameters[f"{name}_median"])) / parameters[f"{name}_spread"]
        for name, values in zip(SCALES, LOG_SCALES, strict=True)
    ]
    return -np.sum(np.square(z_scores), axis=0) / 2


def probabilities(fit: GridFit, parameters: Mapping[str, float]) -> np.ndarray:
    """Return the scales' posterior probability, by point and by the noise's scale."""
    log_density = log_likelihood(fit) + log_prior(parameters)
    log_density -= log_density.max(axis=(-2, -1), keepdims=True)
    density = np.exp(np.maximum(log_density, -100))  # numbers that underflow are slow
    return density / density.sum(axis=(-2, -1), keepdims=True)


def average(fit: GridFit, probability: np.ndarray) -> Moments:
    """Return the mean and the covariance of the mixture of the grid's Gaussians."""
    weight = probability.sum(axis=-1)
    weighted_variance = probability @ np.exp(2 * LOG_NOISE)
    parts = np.einsum("...g,...gpq->p...q", weight, fit.means)
    deviations = fit.means.sum(axis=-2) - parts.sum(axis=0)[..., None, :]
    within = np.einsum("...g,...gqr->...qr", weighted_variance, fit.covariance)
    between = (weight[..., None] * deviations).swapaxes(-1, -2) @ deviations
    return Moments(
        baseline_walk=parts[0],
        later_walk=parts[1],
        pattern=parts[2],
        covariance=within + between,
        noise_variance=weighted_variance.sum(axis=-1),
    )


def _combine(parts: np.ndarray, walk: float, pattern: float) -> np.ndarray:
    """Return the sum of three matrices, of which the first two are scaled by these variances."""
    return (np.array([walk, pattern, 1.0]) @ parts.reshape(3, -1)).reshape(parts.shape[1:])


def _cholesky(matrix: np.ndarray) -> np.ndarray:
    """Return the lower factor, with anything above it. LAPACK is called directly for speed."""
    factor, failure = dpotrf(matrix.T, lower=True, clean=False, overwrite_a=True)
    if failure:
        raise np.linalg.LinAlgError("The drift model's covariance is not positive definite.")
    return factor


def _solve(factor: np.ndarray, columns: np.ndarray, transposed: bool = False) -> np.ndarray:
    if not columns.size:  # a baseline of two bills leaves no contrast
        return columns
    return dtrsm(1.0, factor, columns, lower=True, trans_a=transposed)
