"""The search for the posterior's global maximum, for several candidate models at once.

The log-posterior is only piecewise smooth in the base temperatures, and has many local maxima.
So each candidate is first scanned on a grid of its non-linear parameters, where the others have
a closed form. Levenberg-Marquardt steps then climb from the best points, all in one batch.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from bayes_es.errors import DataError
from bayes_es.inference.density import Density
from bayes_es.inference.newton import bounded_steps
from bayes_es.model.signature import INTERCEPTS
from bayes_es.model.structure import RHO, SIGMA, Structure
from bayes_es.terms import Terms

ROUGH, FINE = 5e-3, 1e-6
"""A climb stops when a step would gain less log-posterior: for candidates, and for the winner."""

_MOST_STEPS = 200
_CATCH_UP = 0.02
_NUDGES = (-1.5, -0.7, -0.3, 0.3, 0.7, 1.5)


@dataclass(frozen=True)
class Mode:
    """One model's parameters at the maximum of its posterior."""

    terms: Terms
    density: Density
    free: np.ndarray
    theta: np.ndarray
    log_posterior: float
    log_likelihood: float

    @cached_property
    def residuals(self) -> np.ndarray:
        """The readings less their means. [kWh]"""
        return self.density.residuals(self.theta[None])[0]

    @property
    def rho(self) -> float:
        """The lag-one autocorrelation of the noise."""
        return float(self.theta[RHO])


@dataclass(frozen=True)
class Optimiser:
    """Finds modes of one density, with the parameters in `fixed` held at their values."""

    density: Density
    fixed: Mapping[str, float]

    def search(
        self, candidates: Sequence[Terms], rho: float, starts: int, known: Sequence[Mode] = ()
    ) -> list[Mode]:
        """Return each candidate's mode at this ρ.

        It climbs from the best `starts` points of the candidate's grid, and from its mode at
        another ρ where those are `known`.
        """
        theta, owner = self._scan(candidates, rho, starts)
        if known:
            theta = np.vstack([theta, self._at(known, rho)])
            owner = np.concatenate([owner, np.arange(len(known))])
        return self._best(candidates, theta, owner, ROUGH)

    def follow(self, mode: Mode, rho: float) -> Mode:
        """Return the nearest mode at another ρ."""
        return self._best([mode.terms], self._at([mode], rho), np.zeros(1, int), FINE)[0]

    def polish(self, mode: Mode, rho: float, starts: int = 8) -> Mode:
        """Return one model's global mode at this ρ, from further starts and then from close by."""
        theta = self._at([mode], rho)
        if starts:
            theta = self.search([mode.terms], rho, starts, [mode])[0].theta[None]
        theta = self._around(theta[0], self.free(mode.terms))
        return self._best([mode.terms], theta, np.zeros(len(theta), int), FINE)[0]

    def free(self, terms: Terms) -> np.ndarray:
        """Return which parameters a climb moves in this model. ρ is never one of them."""
        return self.density.structure.used_by(terms) & self._movable

    def climb(
        self, theta: np.ndarray, free: np.ndarray, owner: np.ndarray, tolerance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the local maximum above each row, and the log-posterior there.

        A row gives up once its steps are far too small to catch up with another of its `owner`.
        """
        rivals = owner[:, None] == owner
        peaks, heights = theta.copy(), np.empty(len(theta))
        rows, damping = np.arange(len(theta)), np.full(len(theta), 1e-4)
        value, gradient, curvature = self.density.linearise(theta, free)
        for _ in range(_MOST_STEPS):
            peaks[rows], heights[rows] = theta, value
            trial, gain = self._step(theta, gradient, curvature, free, damping)
            behind = np.fmax.reduce(np.where(rivals[rows], heights, -np.inf), axis=1) - value
            going = gain > tolerance + _CATCH_UP * behind
            if not going.all():
                if not going.any():
                    break
                state = (rows, damping, free, trial, theta, value, gradient, curvature)
                rows, damping, free, trial, theta, value, gradient, curvature = (
                    array[going] for array in state
                )
            new = self.density.linearise(trial, free)
            better = new[0] > value
            damping = np.where(better, damping / 5, np.maximum(damping * 8, 0.02))
            if not better.all():
                for fresh, old in zip(
                    (trial, *new), (theta, value, gradient, curvature), strict=True
                ):
                    fresh[~better] = old[~better]
            theta, (value, gradient, curvature) = trial, new
        return peaks, np.nan_to_num(heights, nan=-np.inf, neginf=-np.inf)

    def _best(
        self,
        candidates: Sequence[Terms],
        theta: np.ndarray,
        owner: np.ndarray,
        tolerance: float,
    ) -> list[Mode]:
        """Climb from every row, and keep the highest peak of the candidate that owns it."""
        free = np.array([self.free(terms) for terms in candidates])
        peaks, heights = self.climb(theta, free[owner], owner, tolerance)
        best = np.where(owner == np.arange(len(free))[:, None], heights, -np.inf).argmax(axis=1)
        if not np.isfinite(heights[best]).all() or (owner[best] != np.arange(len(free))).any():
            raise DataError(
                "The model gives these data no probability anywhere that was tried. Check the "
                "priors, the fixed values and any mean function of your own."
            )
        likelihoods = self.density.log_likelihood(peaks[best])
        found = zip(candidates, free, peaks[best], heights[best], likelihoods, strict=True)
        return [Mode(terms, self.density, f, x, float(p), float(q)) for terms, f, x, p, q in found]

    def _scan(
        self, candidates: Sequence[Terms], rho: float, keep: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the best points of each candidate's grid, and the candidate that each is for."""
        if self.density.structure.mean.custom is not None:
            theta = self._with_sigma(self._grid((), rho))
            return theta, np.zeros(len(theta), int)
        # Wind starts at zero, where a model is the same as the one without it.
        plain = [tuple(term for term in terms if term != "wind") for terms in candidates]
        grids = {terms: self._grid(terms, rho) for terms in dict.fromkeys(plain)}
        sizes = [len(grid) for grid in grids.values()]
        theta = np.vstack(list(grids.values()))
        free = np.repeat([self.free(terms) for terms in grids], sizes, axis=0)
        theta = self._solve_linear(theta, free)
        score = self.density.log_prior(theta, free)
        score -= len(self.density.readings) * np.log(theta[:, SIGMA])
        first = dict(zip(grids, np.cumsum([0, *sizes]), strict=False))
        chosen = [
            first[terms] + np.argsort(-score[first[terms] :][: len(grids[terms])])[:keep]
            for terms in plain
        ]
        owner = np.repeat(np.arange(len(candidates)), [len(rows) for rows in chosen])
        theta = theta[np.concatenate(chosen)]
        blank = np.array([self._blank(terms, rho) for terms in candidates])[owner]
        same = np.array([self.density.structure.used_by(terms) for terms in plain])[owner]
        return np.where(same, theta, blank), owner

    def _grid(self, terms: Terms, rho: float) -> np.ndarray:
        structure = self.density.structure
        places = np.flatnonzero(self.free(terms)[:SIGMA] & ~self._linear[:SIGMA])
        points = _points(structure, tuple(places))
        theta = np.repeat(self._blank(terms, rho)[None], len(points), axis=0)
        theta[:, places] = points.clip(*self._inside[:, places])
        in_order = theta @ structure.kink <= 0
        return theta[in_order] if in_order.any() else theta

    def _blank(self, terms: Terms, rho: float) -> np.ndarray:
        theta = np.where(self.density.structure.used_by(terms), self._start, self._off)
        theta[RHO] = rho
        return theta

    def _around(self, centre: np.ndarray, free: np.ndarray) -> np.ndarray:
        """Return a point, and others a little way along each base: every day makes a kink."""
        rows = [centre[None]]
        for i in self.density.structure.ordered or ():
            if free[i]:
                rows.append(np.tile(centre, (len(_NUDGES), 1)))
                rows[-1][:, i] = np.add(centre[i], _NUDGES).clip(*self._inside[:, i])
        theta = np.vstack(rows)
        return self._solve_linear(theta, np.tile(free, (len(theta), 1)))

    def _solve_linear(self, theta: np.ndarray, free: np.ndarray) -> np.ndarray:
        """Return the rows with their linear parameters, and σ, at their best."""
        linear = free & self._linear
        _, gradient, curvature = self.density.linearise(theta, linear)
        return self._with_sigma(
            self._step(theta, gradient, curvature, linear, np.zeros(len(theta)))[0]
        )

    def _at(self, modes: Sequence[Mode], rho: float) -> np.ndarray:
        theta = np.array([mode.theta for mode in modes])
        theta[:, RHO] = rho
        return self._with_sigma(theta)

    def _with_sigma(self, theta: np.ndarray) -> np.ndarray:
        if self._movable[SIGMA]:
            sigma = np.sqrt(self.density.misfit(theta)[0] / len(self.density.readings))
            theta[:, SIGMA] = sigma.clip(*self._inside[:, SIGMA])
        return theta

    def _step(
        self,
        theta: np.ndarray,
        gradient: np.ndarray,
        curvature: np.ndarray,
        free: np.ndarray,
        damping: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        # The quadratic model is exact in the linear parameters, so they are hardly damped.
        each = damping[:, None] * self._damped
        bounds, kink = self.density.bounds, self.density.structure.kink
        return bounded_steps(theta, gradient, curvature, free, each, bounds, self._reach, kink)

    @cached_property
    def _movable(self) -> np.ndarray:
        held = {*self.fixed, "rho"}
        return np.array([name not in held for name in self.density.structure.names])

    @cached_property
    def _linear(self) -> np.ndarray:
        linear = np.array([p.grid is None for p in self.density.structure.parameters.values()])
        linear[SIGMA:] = False
        return linear

    @cached_property
    def _damped(self) -> np.ndarray:
        replaced = dict(self.density.structure.replaced)
        own = np.array([name in replaced for name in self.density.structure.names])
        return np.where(self._linear & ~own, 1e-6, 1.0)

    @cached_property
    def _off(self) -> np.ndarray:
        return np.array([p.off for p in self.density.structure.parameters.values()], dtype=float)

    @cached_property
    def _start(self) -> np.ndarray:
        """A point inside every prior, with the fixed parameters at their values."""
        readings, spread = self.density.readings, self.density.scales["spread"]
        guess = dict.fromkeys(INTERCEPTS, np.mean(readings.energy / readings.length))
        guess["sigma"] = spread
        parameters = self.density.structure.parameters
        start = np.array(
            [
                guess.get(name, p.grid[0] if p.grid else 0.05 * spread * (p.support[0] >= 0))
                for name, p in parameters.items()
            ]
        ).clip(*self._inside)
        return np.array([self.fixed.get(n, x) for n, x in zip(parameters, start, strict=True)])

    @cached_property
    def _reach(self) -> np.ndarray:
        """A step may land on a bound, unless the prior vanishes or explodes there."""
        bounds = np.nan_to_num(self.density.bounds, posinf=1.0, neginf=-1.0)
        closed = np.isfinite(self.density.priors(bounds)[: bounds.shape[1]].T)
        return np.ascontiguousarray(np.where(closed, 1.0, 0.8))

    @cached_property
    def _inside(self) -> np.ndarray:
        """The bounds, drawn in a little where a step may not land on them."""
        low, high = bounds = self.density.bounds
        width = np.where(np.isfinite(high - low), 0.01 * (high - low), 1e-3)
        return bounds + np.where(self._reach < 1, [width, -width], 0)


@lru_cache(maxsize=256)
def _points(structure: Structure, places: tuple[int, ...]) -> np.ndarray:
    """Return the starting values of these parameters: a full grid, or the user's prior draws."""
    axes = [structure.parameters[structure.names[i]].grid or () for i in places]
    rows = zip(*axes, strict=True) if structure.mean.custom and axes else itertools.product(*axes)
    return np.array(list(rows), dtype=float)


def with_free_rho(optimiser: Optimiser, mode: Mode) -> Mode:
    """Return the mode with ρ estimated too: the highest point of the profile over ρ."""
    from scipy.optimize import minimize_scalar

    free = mode.free.copy()
    free[RHO] = True
    profile: list[Mode] = []

    def loss(rho: float, thorough: bool = False) -> float:
        nearest = min(profile or [mode], key=lambda known: abs(known.rho - rho))
        found = (optimiser.polish if thorough else optimiser.follow)(nearest, rho)
        height = float(mode.density.log_posterior(found.theta[None], free)[0])
        profile.append(replace(found, free=free, log_posterior=height))
        return -height

    low, high = mode.density.bounds[:, RHO]
    # Evenly spaced in atanh, since the likelihood changes fastest near ±1.
    grid = low + (high - low) * (1 + np.tanh(np.arange(-3.2, 3.3, 0.4))) / 2
    best = int(np.argmin([loss(rho, thorough=True) for rho in grid]))
    bracket = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    loss(minimize_scalar(loss, bounds=bracket, options={"xatol": 1e-4}).x, thorough=True)
    return max(profile, key=lambda found: found.log_posterior)
