"""The exact posterior of a few readings, by adaptive importance sampling.

Bills leave the bases and ρ so uncertain that no Gaussian fits their posterior. Given those few
*outer* parameters, though, the model is a linear regression, whose slopes and σ have a known
posterior. So only the outer ones need a proposal, which starts from the Laplace approximation and
is fitted again to the weighted draws after each round. All rounds are weighed as one mixture, after
Cornuet, Marin, Mira and Robert (2012), *Adaptive multiple importance sampling*.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from bayes_es._engine import newton
from bayes_es._engine.layout import RHO, SIGMA
from bayes_es._engine.log_posterior import CompiledMAP
from bayes_es.errors import DataError
from bayes_es.inference import laplace
from bayes_es.inference.posterior import Posterior
from bayes_es.model.error_models.gaussian_ar1 import log_density

_ROUND = 2048
"""Proposals in each round."""

_SHARING_RHO = 32
"""So many proposals share a value of ρ, since each value needs a factorisation of its own."""

_EFFECTIVE_SHARE, _MOST_PROPOSALS = 0.5, 8
"""Rounds end when the proposals are worth this share of the draws, or are this many times more."""

_FREEDOM = 4
"""Of the proposal's Student distributions, whose tails must be heavier than the posterior's."""


def sample(mode: CompiledMAP, draws: int, rng: np.random.Generator) -> Posterior:
    """Return draws that are resampled from the weighted proposals, so that some are repeats."""
    regression = _Regression(mode)
    outer = regression.outer
    proposals = _first_proposals(mode, outer, rng)
    size = _ROUND * max(draws // (8 * _ROUND), 1)
    theta, log_ratio = np.empty((0, len(mode.theta))), np.empty(0)
    log_mixture, used = np.empty(0), list[_Student]()
    while True:
        for proposal in proposals:
            rows = np.tile(mode.theta, (size, 1))
            rows[:, outer] = proposal.draw(size, _SHARING_RHO if mode.free[RHO] else 1, rng)
            rows, ratio = regression.complete(rows, rng)
            used.append(proposal)
            log_mixture = np.append(
                np.logaddexp(log_mixture, proposal.log_density(theta[:, outer])),
                np.logaddexp.reduce([each.log_density(rows[:, outer]) for each in used]),
            )
            theta, log_ratio = np.vstack([theta, rows]), np.append(log_ratio, ratio)
        if not len(theta):
            raise DataError("No draw fell within the priors' support. Use method='nuts'.")
        weights = special.softmax(log_ratio - log_mixture)
        effective, tried = 1 / np.sum(weights**2), size * len(used)
        enough = effective >= _EFFECTIVE_SHARE * draws or tried >= _MOST_PROPOSALS * draws
        if enough and len(used) > 2:
            break
        proposals = [_Student.fitted(theta[:, outer], weights, used[-1])]
    places = (rng.random() + np.arange(draws)) / draws
    kept = np.cumsum(weights)[:-1].searchsorted(rng.permutation(places))
    diagnostics = {
        "pareto_k": laplace.pareto_k(weights),
        "efficiency": float(effective / tried),
        "ess": float(effective),
    }
    return Posterior(np.asfortranarray(theta[kept]), diagnostics)


@dataclass(frozen=True)
class _Student:
    """A proposal: `centre + root @ t`, where `t` has independent Student variables."""

    centre: np.ndarray
    root: np.ndarray  # lower triangular, so that the first parameter follows the first variable

    @classmethod
    def fitted(cls, points: np.ndarray, weights: np.ndarray, last: "_Student") -> "_Student":
        """The `last` proposal counts as one point, so that a few heavy ones cannot collapse it."""
        centre = weights @ points
        apart = points - centre
        scatter = np.einsum("n,ni,nj->ij", weights, apart, apart)
        return cls(centre, np.linalg.cholesky(scatter + last.root @ last.root.T * weights.max()))

    def draw(self, count: int, run: int, rng: np.random.Generator) -> np.ndarray:
        """The first parameter is spread evenly over its quantiles, and is held for each `run`."""
        t = rng.standard_t(_FREEDOM, (count, len(self.centre)))
        strata = count // run
        first = special.stdtrit(_FREEDOM, (np.arange(strata) + rng.random(strata)) / strata)
        t[:, :1] = first.repeat(run)[:, None]
        return self.centre + np.einsum("ij,nj->ni", self.root, t)

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """Up to a constant that all proposals share."""
        t = np.einsum("ij,nj->in", np.linalg.inv(self.root), points - self.centre)
        tails = np.log1p(t**2 / _FREEDOM).sum(axis=0)
        return -(_FREEDOM + 1) / 2 * tails - np.log(self.root.diagonal()).sum()


def _first_proposals(
    mode: CompiledMAP, outer: np.ndarray, rng: np.random.Generator
) -> list[_Student]:
    """Return one as wide as the priors, which finds other modes, and the Laplace approximation."""
    points = laplace.sample(mode, 256, rng)[0][:, outer]
    centre, sd = points.mean(axis=0), points.std(axis=0)
    low, high = mode.density.spec.support[:, outer]
    wide = _Student(centre, np.diag(np.where(np.isfinite(high - low), (high - low) / 5, 3 * sd)))
    even = np.full(len(points), 1 / len(points))
    return [wide, _Student.fitted(points, even, _Student(centre, np.diag(sd)))]


@dataclass(frozen=True)
class _Regression:
    """The linear parameters and σ, given the others. One with a prior of the user's is outer."""

    mode: CompiledMAP

    @cached_property
    def linear(self) -> np.ndarray:
        """The places of the linear parameters, with the bounded ones last."""
        spec = self.mode.density.spec
        places = np.flatnonzero(self._inner & spec.linear)
        return places[np.argsort(spec.support[0, places], kind="stable")]

    @cached_property
    def outer(self) -> np.ndarray:
        """The places of the outer parameters, with ρ first."""
        outer = self.mode.free.copy()
        outer[self.linear] = False
        outer[SIGMA] &= not self._inner[SIGMA]
        return np.flatnonzero(outer)[::-1]

    def complete(
        self, theta: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Draw the rest of each row, and return the rows that the priors allow.

        With them comes the logarithm of the posterior's density over that of what was drawn here.
        """
        density = self.mode.density
        theta = theta[self._inside(theta)]
        if not len(theta):
            return theta, np.empty(0)
        residuals, columns, log_det = self._whitened(theta)
        gram = np.einsum("inr,jnr->nij", columns, columns)
        score = np.einsum("inr,nr->ni", columns, residuals)

        def misfit(step: np.ndarray) -> np.ndarray:
            return np.square(residuals - np.einsum("inr,ni->nr", columns, step)).sum(axis=1)

        log_q = np.zeros(len(theta))
        if self._inner[SIGMA]:
            least = misfit(self._best_step(*self._quadratic(gram, score, theta[:, SIGMA])))
            theta[:, SIGMA], log_q = self._draw_sigma(least, rng)
        sigma = theta[:, SIGMA]
        step, log_q_step = self._draw_step(*self._quadratic(gram, score, sigma), rng)
        theta[:, self.linear] += step
        ratio = log_density(misfit(step), log_det, np.log(sigma), sigma, len(density.readings))
        ratio += density.log_prior(theta, self.mode.free) - log_q - log_q_step
        possible = self._inside(theta) & np.isfinite(ratio)
        return theta[possible], ratio[possible]

    @cached_property
    def _inner(self) -> np.ndarray:
        return self.mode.free & ~self.mode.density.spec.own_priors

    def _inside(self, theta: np.ndarray) -> np.ndarray:
        low, high = self.mode.density.bounds
        return ((theta >= low) & (theta <= high))[:, self.mode.free].all(axis=1)

    def _whitened(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the whitened residuals, each linear parameter's column, and `log |L|`."""
        density, linear = self.mode.density, self.linear
        unit = density.prior_scales["level"]
        moves = np.vstack([np.zeros(theta.shape[1]), unit * np.eye(theta.shape[1])[linear]])
        white = np.empty((len(moves), len(theta), len(density.readings)))
        log_det = np.empty(len(theta))
        for rows in density.batches(theta):
            moved = (theta[rows] + moves[:, None]).reshape(-1, theta.shape[1])
            values, log_det[rows] = density.whiten(density.residuals(moved), moved[0, RHO])
            white[:, rows] = values.reshape(len(moves), -1, white.shape[2])
        return white[0], (white[0] - white[1:]) / unit, log_det

    def _quadratic(
        self, gram: np.ndarray, score: np.ndarray, sigma: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the log-posterior's gradient and curvature in the linear parameters."""
        priors = self.mode.density.priors(self.mode.theta[None])[:-1].reshape(3, -1)
        _, slope, second_derivative = priors[:, self.linear]
        weight, diagonal = sigma[:, None] ** -2, np.eye(len(self.linear))
        curvature = (
            gram * weight[:, None] * (1 + 1e-12 * diagonal) + np.abs(second_derivative) * diagonal
        )
        return score * weight + slope, curvature

    def _best_step(self, gradient: np.ndarray, curvature: np.ndarray) -> np.ndarray:
        count, size = gradient.shape
        room = (self.mode.density.bounds - self.mode.theta).take(self.linear, axis=1)
        limits = newton.Limits(room, np.ones((2, size)), np.zeros(size), np.zeros(size))
        quadratic = map(np.ascontiguousarray, (gradient, curvature))
        start, free = np.zeros((count, size)), np.ones((count, size), bool)
        return newton.bounded_steps(start, *quadratic, free, np.zeros(count), limits)[0]

    def _draw_sigma(
        self, least: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Draw σ as a regression with this least misfit would have it, but a little wider."""
        density = self.mode.density
        left = max(len(density.readings) - len(self.linear), 1)
        variance = np.maximum(least / left, density.bounds[0, SIGMA] ** 2)
        freedom = 0.75 * left
        chi2 = rng.chisquare(freedom, len(least))
        sigma = np.sqrt(freedom * variance / chi2)
        return sigma, freedom / 2 * np.log(chi2) - chi2 / 2 - np.log(sigma)

    def _draw_step(
        self, gradient: np.ndarray, curvature: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Draw from the Gaussian, one parameter after another, each above its lower bound."""
        room = (self.mode.density.bounds[0] - self.mode.theta)[self.linear]
        factor, size = np.linalg.cholesky(curvature), len(room)
        centre, step = gradient.copy(), np.zeros_like(gradient)
        for i in range(size):
            centre[:, i] -= np.einsum("nj,nj->n", factor[:, i, :i], centre[:, :i])
            centre[:, i] /= factor[:, i, i]
        log_q = np.zeros(len(step))
        for i in reversed(range(size)):
            mean = centre[:, i] - np.einsum("nj,nj->n", factor[:, :, i], step)
            log_share = special.log_ndtr(mean - room[i] * factor[:, i, i])
            normal = -special.ndtri_exp(log_share - rng.standard_exponential(len(step)))
            step[:, i] = (mean + normal) / factor[:, i, i]
            log_q += np.log(factor[:, i, i]) - normal**2 / 2 - log_share
        return step, log_q
