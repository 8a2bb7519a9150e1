"""The correction of each treated meter by the untreated meters' change over its own periods.

A cohort is the treated meters of one kind with the same periods. Untreated meters of that kind are
measured over those periods, and their use over their prediction is the cohort's ratio.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from bayes_es.portfolios.rows import COMPARISON, TREATED, Cohort, Part
from bayes_es.portfolios.sums import Sums, half_width
from bayes_es.savings.avoided_energy import Saved
from bayes_es.savings.estimates import Estimate

FEWEST_METERS = 2
"""With fewer untreated meters, a change cannot be told from one building's own."""

METHOD, WITH_TREATED_SCATTER = 3, 2
"""A run keeps the method that it began with. Methods 1 and 3 are the same.

Method 2 is that of release 0.2. It also widens the interval to the treated meters' scatter, which
depends on what they saved.
"""

_ALIKE_DAYS = 0.8  # the least ratio of the two groups' mean numbers of reporting days


class Comparison(NamedTuple):
    """The total of the treated meters that could be corrected."""

    saved: Saved | None  # [kWh]; None if none could be
    change: Estimate | None  # of the untreated meters, weighted as the cohorts are [%]
    ratios: Mapping[Cohort, tuple[float, int]]  # each with its number of untreated meters
    on_other_days: int  # treated meters whose untreated ones have far more days, or far fewer


@dataclass
class _Tally:
    meters: int = 0
    days: int = 0
    measured: float = 0.0
    predicted: float = 0.0
    variance: float = 0.0  # up to a factor
    in_sums: float = 0.0  # the part of that variance which the group's draws hold


def compare(
    parts: Callable[[str], Iterable[Part]], treated: Sums, untreated: Sums, method: int = METHOD
) -> Comparison:
    """Return the savings net of the untreated meters' change. `parts` yields a group's, by meter.

    The drift that buildings share cancels. What is left is each building's own, in both groups: in
    the untreated one, that is the sampling error of the ratios. Each group's error has the shape of
    its summed draws, scaled to the parts and the weights that count here.
    """
    ours, theirs = _tallies(parts(TREATED)), _tallies(parts(COMPARISON))
    ratios = {
        cohort: (other.measured / other.predicted, other.meters)
        for cohort in ours
        if (other := theirs.get(cohort)) and other.meters >= FEWEST_METERS and other.predicted > 0
    }
    if not ratios:
        return Comparison(None, None, {}, 0)
    weights = {cohort: ours[cohort].predicted / theirs[cohort].predicted for cohort in ratios}
    expected, margin = _sampling_error(parts(COMPARISON), ratios, weights)
    own = _errors(treated, sum(ours[cohort].variance for cohort in ratios), ours)
    sampling = np.resize(_errors(untreated, expected, theirs), len(own))
    # Where untreated meters scatter more than the drift model expects, so do the treated.
    widening = _widening(sampling, margin)
    own = widening * own

    predicted = sum(ours[cohort].predicted for cohort in ratios)
    corrected = sum(ratio * ours[cohort].predicted for cohort, (ratio, _) in ratios.items())
    measured = sum(ours[cohort].measured for cohort in ratios)
    if method == WITH_TREATED_SCATTER and corrected:
        own = own * _widening(own, _scatter(parts(TREATED), ratios, measured / corrected))
    draws = corrected - widening * sampling
    saved = Saved.against(Estimate(corrected, draws + own), measured)
    change = Estimate(corrected - predicted, draws - predicted).scaled(100 / (predicted or np.nan))
    unlike = sum(ours[cohort].meters for cohort in ratios if _unlike(ours[cohort], theirs[cohort]))
    return Comparison(saved, change, ratios, unlike)


def _tallies(parts: Iterable[Part]) -> dict[Cohort, _Tally]:
    tallies: dict[Cohort, _Tally] = defaultdict(_Tally)
    for part in parts:
        tally = tallies[part.cohort]
        tally.meters += 1
        tally.days += part.days
        tally.measured += part.measured
        tally.predicted += part.predicted
        tally.variance += part.width**2
        tally.in_sums += part.in_sums * part.width**2
    return dict(tallies)


def _errors(sums: Sums, variance: float, tallies: Mapping[Cohort, _Tally]) -> np.ndarray:
    held = sum(tally.in_sums for tally in tallies.values())
    return np.sqrt(variance / held if held else 0.0) * (sums.drifting_draws - sums.drifting)


def _widening(errors: np.ndarray, margin: float) -> float:
    modelled = half_width(Estimate(0.0, errors), 0.95)
    return max(1.0, margin / modelled) if modelled else 1.0


def _scatter(
    treated: Iterable[Part], ratios: Mapping[Cohort, tuple[float, int]], kept: float
) -> float:
    """Return the 95% margin that the treated meters' scatter about their common saving gives.

    A closure among them shows nowhere else. It cannot be told from a saving unlike the others', so
    this errs on the wide side. [kWh]
    """
    used = (part for part in treated if part.cohort in ratios)
    squares = ((p.measured - kept * ratios[p.cohort][0] * p.predicted) ** 2 for p in used)
    return float(ndtri(0.975) * np.sqrt(sum(squares)))


def _sampling_error(
    parts: Iterable[Part],
    ratios: Mapping[Cohort, tuple[float, int]],
    weights: Mapping[Cohort, float],
) -> tuple[float, float]:
    """Return the variance that the drift model expects, and the 95% margin that the scatter gives.

    A meter serves many cohorts, so meters are the independent units. The margin is Student's, for
    a weighted sum of ratio estimators. [kWh]
    """
    spans = {cohort: cohort.span() for cohort in ratios}
    used = (part for part in parts if part.cohort in ratios)
    expected, squares, meters = 0.0, 0.0, 0
    for _, found in itertools.groupby(used, lambda part: part.meter_id):
        own, residual = list(found), 0.0
        for part in own:
            (ratio, count), weight = ratios[part.cohort], weights[part.cohort]
            unbiased = (count / (count - 1)) ** 0.5
            residual += weight * unbiased * (part.measured - ratio * part.predicted)
        sizes = [weights[part.cohort] * part.width for part in own]
        expected += _variance_of_sum(sizes, [spans[part.cohort] for part in own])
        squares, meters = squares + residual**2, meters + 1
    freedom = max(meters - len({cohort.kind for cohort in ratios}), 1)
    return expected, float(stdtrit(freedom, 0.975) * np.sqrt(squares))


def _variance_of_sum(sizes: Sequence[float], spans: Sequence[tuple[int, int]]) -> float:
    """One meter's errors are taken to be correlated as far as their spans of days overlap."""
    first, after = np.transpose(spans)
    steps = np.array(sizes) / np.sqrt(after - first)
    days = np.concatenate([first, after])
    order = np.argsort(days)
    return float(np.cumsum(np.concatenate([steps, -steps])[order])[:-1] ** 2 @ np.diff(days[order]))


def _unlike(ours: _Tally, theirs: _Tally) -> bool:
    fewer, more = sorted(tally.days / tally.meters for tally in (ours, theirs))
    return fewer < _ALIKE_DAYS * more
