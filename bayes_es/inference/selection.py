"""Choosing the terms, and calibrating ρ.

All candidates are scored on the same readings and at one ρ, that of the best white-noise fit. At
a ρ of its own, a flat model would follow the weather through its noise, and win on one-step
accuracy. The winner then gets its own calibration.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from bayes_es.data import autocorrelation
from bayes_es.data.calendar import Calendar
from bayes_es.data.readings import Readings
from bayes_es.errors import DataError
from bayes_es.inference.density import Density
from bayes_es.inference.optimiser import Mode, Optimiser, with_free_rho
from bayes_es.inference.posterior import Posterior
from bayes_es.model.structure import SIGMA, Structure
from bayes_es.model.terms import Terms, describe

FEWEST_OF_A_TYPE = 5
"""Day types need this many quiet days, and this many ordinary ones."""

LOO_TIE = 4.0
"""LOO cannot tell models apart within this much elpd, so the simplest of them is chosen."""

BILL_RHO = 0.65
"""The ρ at which candidates for bills are compared: the peak of its prior."""

type Score = dict[str, Any]
"""One candidate's row in the table of candidates."""


@dataclass
class Contest:
    """Candidate models of one set of readings."""

    structure: Structure
    readings: Readings
    candidates: Sequence[Terms]
    fixed: Mapping[str, float]
    calendar: Calendar
    learned: bool = field(init=False)
    white: list[Mode] = field(init=False)

    def __post_init__(self) -> None:
        """Fit every candidate with white noise, learning the quiet weekdays on the way."""
        typed = [terms for terms in self.candidates if "day_types" in terms]
        plain = [terms for terms in self.candidates if "day_types" not in terms]
        self.learned = bool(typed) and self.calendar.weekdays is None
        self.white = self._plain.search(plain, 0.0, 2) if plain else []
        if self.learned:
            guide = self.white or self._plain.search([typed[0][:-1]], 0.0, 2)
            self.calendar = self.calendar.learn(self.readings, min(guide, key=self.bic).residuals)
        if typed and self._has_both_types(required=not plain):
            self.white += self._typed.search(typed, 0.0, 2)

    @cached_property
    def best_white(self) -> Mode:
        """The best candidate under white noise."""
        return min(self.white, key=self.bic)

    def choose(
        self, rho: float, sample: Callable[[Mode], Posterior] | None
    ) -> tuple[Mode, list[Score]]:
        """Return the winner's white-noise mode, and a row a candidate, the best first.

        The criterion is BIC, or LOO if there is a way to `sample` a posterior.
        """
        modes = self._at(rho)
        rows: list[Score] = [
            {
                "model": describe(mode.terms),
                "parameters": self.size(mode),
                "rho": rho,
                "log_likelihood": mode.log_likelihood,
                "bic": self.bic(mode),
            }
            for mode in modes
        ]
        if sample is None:
            loss = np.array([row["bic"] for row in rows], dtype=float)
            winner = int(np.argmin(loss))
            extra = {"delta_bic": loss - loss[winner]}
        else:
            pointwise, k = zip(*(leave_one_out(mode, sample(mode)) for mode in modes), strict=True)
            loss = -np.sum(pointwise, axis=1)
            close = np.flatnonzero(loss <= loss.min() + LOO_TIE)
            winner = int(min(close, key=lambda i: (self.size(modes[i]), loss[i])))
            differences = np.subtract(pointwise, pointwise[np.argmin(loss)])
            extra = {
                "elpd_loo": -loss,
                "delta_elpd": loss - loss.min(),
                "delta_se": differences.std(axis=1) * np.sqrt(len(self.readings)),
                "pareto_k": np.max(k, axis=1),
            }
        for i, row in enumerate(rows):
            row |= {name: float(values[i]) for name, values in extra.items()}
            row["selected"] = bool(i == winner)
        return self.white[winner], [rows[i] for i in np.argsort(loss, kind="stable")]

    def size(self, mode: Mode) -> int:
        """Return the number of estimated parameters. The choice of quiet weekdays counts as one."""
        return int(np.count_nonzero(mode.free)) + (self.learned and "day_types" in mode.terms)

    def bic(self, mode: Mode) -> float:
        """Return the model's BIC."""
        return bic(mode.log_likelihood, self.size(mode), self.readings)

    def _at(self, rho: float) -> list[Mode]:
        if rho == 0:
            return self.white
        modes = []
        for typed in (False, True):
            if known := [mode for mode in self.white if ("day_types" in mode.terms) == typed]:
                optimiser = self._typed if typed else self._plain
                modes += optimiser.search([mode.terms for mode in known], rho, 1, known)
        return modes

    def _has_both_types(self, required: bool) -> bool:
        quiet = int(self.calendar.quiet(self.readings.day).sum())
        enough = FEWEST_OF_A_TYPE <= quiet <= len(self.readings.day) - FEWEST_OF_A_TYPE
        if required and not enough:
            raise DataError(
                f"Day types need {FEWEST_OF_A_TYPE} quiet days and as many ordinary ones, but "
                f"{quiet} of the baseline's {len(self.readings.day)} are quiet. Use a longer "
                "baseline, name other quiet days, or drop the term."
            )
        return enough

    @cached_property
    def _plain(self) -> Optimiser:
        return Optimiser(Density(self.structure, self.readings), self.fixed)

    @cached_property
    def _typed(self) -> Optimiser:
        terms = tuple(dict.fromkeys(term for terms in self.candidates for term in terms))
        inputs = self.structure.mean.inputs(self.readings, terms, self.calendar)
        return Optimiser(Density(self.structure, inputs), self.fixed)


def bic(log_likelihood: float, size: int, readings: Readings) -> float:
    """Return `k log n - 2 log L`. Bills are so few that their penalty is raised, as in AICc."""
    n = len(readings)
    small_sample = n / max(n - size - 1, n / 2) if readings.billed else 1.0
    return float(size * math.log(n) * small_sample - 2 * log_likelihood)


def rho_for(noise: str, white: Mode, fixed: Mapping[str, float]) -> float:
    """Return the ρ to hold, given a white-noise fit: the user's, or its residuals' own."""
    readings = white.density.readings
    if noise == "white":
        return 0.0
    if "rho" in fixed:
        return fixed["rho"]
    return (
        BILL_RHO if readings.billed else autocorrelation.pinned_rho(white.residuals, readings.day)
    )


def calibrate(optimiser: Optimiser, start: Mode, noise: str) -> tuple[Mode, Mode]:
    """Return one model's white-noise mode, and its mode under this treatment of ρ."""
    white = optimiser.polish(start, 0.0, starts=0)
    rho = rho_for(noise, white, optimiser.fixed)
    mode = optimiser.polish(white, rho)
    if noise == "ar1-s" and "rho" not in optimiser.fixed:
        mode = with_free_rho(optimiser, mode)
    return white, mode


def outlying(white: Mode, threshold: float) -> np.ndarray:
    """Return whether each reading's residual has a z-score beyond the threshold."""
    residuals = white.density.whiten(white.residuals[None], 0.0)[0][0]
    return np.abs(residuals) > threshold * white.theta[SIGMA]


def leave_one_out(mode: Mode, posterior: Posterior) -> tuple[np.ndarray, np.ndarray]:
    """Return each reading's PSIS-LOO log predictive density, and its Pareto k.

    Laplace draws are not reweighted. A candidate with a needless term has weights that fall on a
    few draws, and those would give it its in-sample score.
    """
    from arviz_stats.base import array_stats
    from scipy.special import logsumexp

    pointwise = np.moveaxis(posterior.by_chain(mode.density.leave_one_out(posterior.theta)), -1, 0)
    with np.errstate(all="ignore"):
        elpd, k, _ = array_stats.loo(pointwise)
    # Smoothing fails where one draw has all the weight. The plain weights give the answer then.
    for i in np.flatnonzero(~np.isfinite(elpd)):
        elpd[i], k[i] = np.log(len(posterior.theta)) - logsumexp(-pointwise[i]), np.inf
    return elpd, k
