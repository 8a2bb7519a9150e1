"""The Laplace approximation: a Gaussian at the mode, cut to the priors' support.

It is made in the paper's own parameters, with two refinements that cost almost nothing. σ is
drawn from its own marginal, and scales the rest, which is exact for a linear model and matters
for short baselines. And the baseline's mean level stands in for the base load, because the data
fix that level however the slopes and bases trade off against each other.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numba import njit

from bayes_es._engine.optimiser import MAPEstimate
from bayes_es.errors import DataError
from bayes_es.inference.posterior import Posterior
from bayes_es.model.spec import RHO, SIGMA

WEIGHED_DRAWS = 2000
"""How many draws the importance weights behind Pareto k are computed on."""

_DAYS_OF_LEVEL = 100
"""A refined mean is slower, so its small correction of the level is taken on about this many."""

_MOST_TRIES = 300
"""Proposals for each draw that is kept, at the most."""


def approximate(mode: MAPEstimate, draws: int, rng: np.random.Generator) -> Posterior:
    """Return draws from the approximation, and diagnostics of their importance weights."""
    theta, log_q = sample(mode, draws, rng)
    return Posterior(theta, _Weights(mode, theta[:WEIGHED_DRAWS], log_q[:WEIGHED_DRAWS]))


@dataclass(frozen=True, eq=False)
class _Weights(Mapping[str, float]):
    """The diagnostics of some draws' importance weights, computed when they are first read."""

    mode: MAPEstimate
    theta: np.ndarray
    log_q: np.ndarray

    @cached_property
    def _figures(self) -> dict[str, float]:
        log_weights = self.mode.density.log_posterior(self.theta, self.mode.free) - self.log_q
        weights = np.exp(log_weights - log_weights.max())
        efficiency = float(weights.mean() ** 2 / np.mean(weights**2))
        return {"pareto_k": pareto_k(weights), "efficiency": efficiency}

    def __getitem__(self, name: str) -> float:
        return self._figures[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures)

    def __len__(self) -> int:
        return len(self._figures)


def sample(
    mode: MAPEstimate, draws: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return draws from the approximation, and its log-density at them up to a constant."""
    gaussian = _Gaussian.at(mode)
    theta, log_q = np.empty((len(mode.theta), draws)), np.empty(draws)
    found = tried = 0
    while found < draws:
        if tried > _MOST_TRIES * max(draws, 1000):
            raise DataError(
                "The Laplace approximation lies almost wholly outside the priors' support. "
                "Fit fewer terms, or widen the priors."
            )
        count = min(int(1.1 * (draws - found) * (tried + 1) / (found + 1)) + 16, 100_000)
        proposals, log_density = gaussian.draw(count, rng)
        kept = _supported(mode, proposals, log_density, gaussian.with_level == 0, rng)
        kept = kept[: draws - found]
        proposals, log_density = proposals.take(kept, axis=1), log_density[kept]
        if gaussian.with_level.any() and len(kept):
            _keep_level(mode, proposals, gaussian.with_level)
            if not (inside := _within_bounds(mode, proposals, gaussian.with_level != 0)).all():
                proposals, log_density = proposals[:, inside], log_density[inside]
        places = slice(found, found + len(log_density))
        theta[:, places], log_q[places] = proposals, log_density
        found, tried = places.stop, tried + count
    return theta.T, log_q


def pareto_k(weights: np.ndarray) -> float:
    """Return the shape of the importance weights' tail. Above 0.7 the approximation is poor.

    The estimator is that of Zhang and Stephens (2009), shrunk toward 0.5 as in Vehtari et al.
    (2024), *Pareto smoothed importance sampling*. ArviZ gives the same value, but importing it
    would add a quarter to the time of the whole command.
    """
    size = int(min(len(weights) / 5, 3 * np.sqrt(len(weights))))
    tail = np.sort(weights)[-size - 1 :]
    excess = tail[1:] - tail[0]
    quartile = excess[int(size / 4 + 0.5) - 1]
    if quartile < 1e-12 * weights.max():  # the weights are all equal, or all in a few draws
        return 0.0 if excess[-1] < 0.01 * weights.max() else np.inf
    count = 30 + int(np.sqrt(size))
    rates = 1 / excess[-1] + (1 - np.sqrt(count / (np.arange(count) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-np.outer(rates, excess)).mean(axis=1)
    profile = size * (np.log(-rates / shapes) - shapes - 1)
    rate = np.average(rates, weights=np.exp(profile - profile.max()))
    return float((np.log1p(-rate * excess).sum() + 10 * 0.5) / (size + 10))


@dataclass(frozen=True)
class _Gaussian:
    mode: MAPEstimate
    moved: np.ndarray  # the places of the mean's free parameters
    root: np.ndarray  # their covariance is root @ root.T
    weight: float  # how many readings σ rests on, its prior included
    with_level: np.ndarray  # how each parameter moves to correct the baseline's mean level
    rho_sd: float
    with_rho: np.ndarray  # how their centre moves with ρ

    @classmethod
    def at(cls, mode: MAPEstimate) -> "_Gaussian":
        density, theta = mode.density, mode.theta
        free = mode.free.copy()
        free[RHO] = False
        _, (gradient,), (curvature,) = density.linearise(theta[None], free[None])
        # Against a bound, the posterior falls off at the rate of the gradient that presses on it.
        pressed = (np.abs(density.bounds - theta) <= 1e-9 * np.abs(theta)).any(axis=0)
        curvature += np.diag(np.where(pressed, gradient**2, 0))
        order_penalty = density.spec.order_penalty * free
        if order_penalty.any() and abs(density.spec.order_penalty @ theta) < 1e-3:
            push = (
                np.clip(order_penalty @ gradient / (order_penalty @ order_penalty), 0, 1)
                * order_penalty
            )
            curvature += np.outer(push, push)
        moved = np.flatnonzero(free[:SIGMA])
        root = _inverse_root(curvature[np.ix_(moved, moved)], mode, moved)
        weight = curvature[SIGMA, SIGMA] * theta[SIGMA] ** 2 / 2 + 0.5
        parts = mode, moved, root, weight, _along_level(mode, curvature)
        if not mode.free[RHO]:
            return cls(*parts, 0.0, np.zeros(len(moved)))
        return cls(*parts, *_along_rho(mode, free, moved, root))

    def draw(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Return proposals, with a row for each parameter, and their log-density."""
        centre, size = self.mode.theta, len(self.moved)
        theta = np.repeat(centre[:, None], count, axis=1)
        normal = _standard_normal(rng, size, count)
        log_q = -0.5 * np.einsum("ij,ij->j", normal, normal)
        if self.mode.free[SIGMA]:
            freedom = max(self.weight - 1 - size, 2)
            chi2 = rng.chisquare(freedom, count)
            ratio = np.sqrt(self.weight / chi2)
            theta[SIGMA] *= ratio
            normal *= ratio
            log_q -= (freedom + 1 + size) * np.log(ratio) + chi2 / 2
        for i, weights in zip(self.moved, self.root, strict=True):
            _add_rows(theta[i], weights, normal)
        if self.mode.free[RHO]:
            normal = rng.standard_normal(count)
            theta[RHO] += self.rho_sd * normal
            theta[self.moved] += np.outer(self.with_rho, self.rho_sd * normal)
            stretch = _sigma_stretch(self.mode, theta[RHO])
            theta[SIGMA] *= stretch
            log_q -= 0.5 * normal**2 + np.log(stretch)
        return theta, log_q


def _inverse_root(curvature: np.ndarray, mode: MAPEstimate, moved: np.ndarray) -> np.ndarray:
    scale = np.sqrt(np.diag(curvature))
    if not (scale > 0).all():
        name = mode.density.spec.names[moved[np.argmin(scale > 0)]]
        raise DataError(f"Neither the data nor its prior limits {name!r}. Give it a proper prior.")
    unit = curvature / np.outer(scale, scale) + 1e-12 * np.eye(len(scale))
    return np.ascontiguousarray(np.linalg.inv(np.linalg.cholesky(unit)).T / scale[:, None])


def _sigma_stretch(mode: MAPEstimate, rho: np.ndarray) -> np.ndarray:
    """How σ moves with ρ when the noise that the data do fix is held.

    For days that is the innovation, the paper's σ'. For bills it is the noise of a bill.
    """
    if not mode.free[SIGMA]:
        return np.ones(len(rho))
    rho = rho.clip(-1 + 1e-9, 1 - 1e-9)
    if mode.density.readings.billed:
        return np.sqrt((1 - rho) / (1 + rho) * (1 + mode.rho) / (1 - mode.rho))
    return np.sqrt((1 - mode.rho**2) / (1 - rho**2))


def _along_rho(
    mode: MAPEstimate, free: np.ndarray, moved: np.ndarray, root: np.ndarray
) -> tuple[float, np.ndarray]:
    """Return the sd of ρ and the others' regression on it, by differences: ρ has no kinks."""
    low, high = mode.density.bounds[:, RHO]
    step = 0.01 * min(mode.rho - low, high - mode.rho)
    theta = np.tile(mode.theta, (3, 1))
    theta[:, RHO] += (-step, 0, step)
    theta[:, SIGMA] *= _sigma_stretch(mode, theta[:, RHO])
    below, above = (mode.density.linearise(row[None], free[None])[1][0] for row in theta[::2])
    cross = (above - below)[moved] / (2 * step)
    bend = -np.diff(mode.density.log_posterior(theta, mode.free), 2)[0] / step**2
    with_rho = root @ (root.T @ cross)
    precision = max(bend - cross @ with_rho, 0.1 * bend, mode.density.spec.boxed[RHO])
    return float(precision**-0.5), with_rho


def _along_level(mode: MAPEstimate, curvature: np.ndarray) -> np.ndarray:
    """Return the share of an error in the baseline's mean level that each base load takes up.

    That is all of it, unless a prior of the user's holds the base load too. Then it is the share
    of the curvature that comes from the data.
    """
    spec, shares = mode.density.spec, np.zeros(len(mode.theta))
    loads = np.flatnonzero(spec.intercepts & mode.free)
    shares[loads] = 1
    used = spec.intercepts & spec.used_by(mode.terms)
    if (used & (spec.own_priors | ~mode.free)).any():
        layers = mode.density.predictor.jacobian(mode.theta[None])[1:, 0]
        columns = mode.density.readings.per_reading(layers[used[: len(layers)]])
        white = mode.density.whiten(columns, mode.rho)[0] / mode.theta[SIGMA]
        pull = white[mode.free[used]] @ white.sum(axis=0)
        shares[loads] = np.linalg.solve(curvature[np.ix_(loads, loads)], pull)
    return shares


def _supported(
    mode: MAPEstimate,
    theta: np.ndarray,
    log_q: np.ndarray,
    final: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return which draws pass the order prior, which joins `log_q`, and the `final` bounds."""
    crossed = np.zeros(len(log_q))
    _add_rows(crossed, mode.density.spec.order_penalty, theta)
    log_q -= np.maximum(crossed, 0)
    ordered = crossed <= rng.standard_exponential(len(log_q))
    return np.flatnonzero(ordered & _within_bounds(mode, theta, final))


def _within_bounds(mode: MAPEstimate, theta: np.ndarray, which: np.ndarray) -> np.ndarray:
    bounds, inside = mode.density.bounds, np.ones(theta.shape[1], dtype=bool)
    for i in np.flatnonzero(which & mode.free & np.isfinite(bounds).any(axis=0)):
        inside &= (theta[i] > bounds[0, i]) & (theta[i] < bounds[1, i])
    return inside


def _keep_level(mode: MAPEstimate, theta: np.ndarray, shares: np.ndarray) -> None:
    """Move the base loads so that the baseline's mean is what the Gaussian took it to be.

    The shift does not depend on the base loads, so it leaves volumes, and `log_q`, unchanged.
    """
    predictor = mode.density.predictor
    if predictor.refined and not predictor.readings.billed:
        day = predictor.readings.day
        step = max(len(day) // _DAYS_OF_LEVEL, 1)
        some = np.arange(len(day)) % (step + (step % 7 == 0)) == 0
        predictor = replace(predictor, readings=predictor.readings.take(some))
    sums = predictor.jacobian(mode.theta[None]).sum(axis=(1, 2))
    level, slopes = sums[0], sums[1:]
    excess = level - mode.theta[: len(slopes)] @ slopes - predictor.total(theta.T)
    _add_rows(excess, slopes, theta)
    for i in np.flatnonzero(shares):
        theta[i] += shares[i] * excess / len(predictor.readings.day)


@njit(cache=True)
def _standard_normal(rng: np.random.Generator, rows: int, columns: int) -> np.ndarray:
    """Return the very numbers that NumPy would, in half the time."""
    normal = np.empty((rows, columns))
    for i in range(rows):
        for j in range(columns):
            normal[i, j] = rng.standard_normal()
    return normal


@njit(cache=True)
def _add_rows(total: np.ndarray, weights: np.ndarray, rows: np.ndarray) -> None:
    """Add `weights @ rows` in place. BLAS would wake threads, which then spin for the whole fit."""
    for i in range(len(weights)):
        weight = weights[i]
        if weight != 0:
            for j in range(len(total)):
                total[j] += weight * rows[i, j]
