"""The drift formula of releases 0.1 and 0.2, which drift files of formats 1 and 2 keep.

The error of a total, in units of the baseline's mean use over as many days, follows a Student t.
Its centre carries on from where the baseline ended, and from where the period began. Its variance
grows with the time since, and with the unsteadiness of both periods. Stored fits and runs depend on
every operation here, so nothing in this module may change.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

RANGES = {
    "freedom": (2.0, np.inf),  # of the Student t, for the next year
    "carry": (0.0, 1.0),  # the share of the last residuals that persists
    "weather_discount": (0.0, 1.0),  # how much less persists where use follows the weather
    "proportional": (0.0, 1.0),  # 0: drift is a fixed amount a day; 1: a share of the day's use
    "floor": (0.0, np.inf),  # the next year's scale for the steadiest building
    "on_end": (0.0, np.inf),  # the scale's growth with the last residuals
    "on_scatter": (0.0, np.inf),  # its growth with the daily scatter
    "on_wander": (0.0, np.inf),  # its growth with monthly residuals, for parts of a year
    "growth": (0.0, 3.0),  # the power of the time since the baseline, in the variance
    "tail_growth": (0.0, np.inf),  # the power of that time by which the freedom falls towards 2
    "billed_scatter": (0.0, np.inf),  # the weight of a scatter that is inferred from bills
    "on_past_wander": (0.0, np.inf),  # the scale's growth with the baseline's monthly residuals
    "on_unseen": (0.0, np.inf),  # its growth with seasons that the baseline lacks
    "on_swing": (0.0, np.inf),  # and then with how far the period's own signature differs
    "carry_back": (0.0, 1.0),  # the share of the period's first residuals that is drift
    "on_first": (0.0, np.inf),  # the scale's growth with those
    "on_later_wander": (0.0, np.inf),  # and with the period's monthly residuals
}

NEUTRAL = {name: float(name == "billed_scatter") for name in list(RANGES)[9:]}
"""The parameters that format 1 lacks, at the values with which they do nothing."""


class Case(NamedTuple):
    """The formula's inputs for a building and a period, in units of the baseline's mean use."""

    end: float  # the mean residual at the baseline's nearer end
    scatter: float  # σ
    wander: float  # the root mean square of its monthly mean residuals
    weather_share: float  # the share of its use that is heating or cooling
    years: float  # from the baseline to the middle of the period
    shortness: float  # 0 for a year or more, 1 for a quarter
    predicted: float  # the period's mean predicted use
    variance: float  # of that prediction, without drift
    billed: float = 0.0  # 1 if the baseline is of bills
    unseen: float = 0.0  # the share of the period's days in seasons that the baseline lacks
    # The rest come from the period's own readings, and are 0 without them.
    swing: float = 0.0  # the standard deviation of its own signature minus the baseline's
    informed: float = 0.0  # 1 if it is long enough, and read finely enough, for the next two
    first: float = 0.0  # the mean residual from its own signature, at its nearer end
    later_wander: float = 0.0  # the root mean square of its monthly mean residuals


def draw(
    parameters: Mapping[str, float], case: Case, errors: np.ndarray, rng: np.random.Generator
) -> tuple[float, np.ndarray]:
    """Return the centre of the error with drift, and draws of it, from draws without drift."""
    centre, squared_scale, freedom = _student_t(NEUTRAL | dict(parameters), case)
    gaussian = errors + np.sqrt(squared_scale) * rng.standard_normal(len(errors))
    return float(centre), centre + gaussian * np.sqrt(freedom / rng.chisquare(freedom, len(errors)))


def _student_t(p: Mapping[str, float], case: Case) -> tuple[float, float, float]:
    """Return the drift's centre, the square of its scale, and its degrees of freedom."""

    def size(use: float) -> float:
        return 1 + p["proportional"] * (abs(use) - 1)

    kept = 1 - p["weather_discount"] * case.weather_share
    end, first = case.end * kept, case.first * kept
    centre = p["carry"] * end * size(case.predicted) - p["carry_back"] * first
    scatter = case.scatter * (1 + (p["billed_scatter"] - 1) * case.billed)
    lasting = p["floor"] ** 2 + (p["on_end"] * end) ** 2 + (p["on_scatter"] * scatter) ** 2
    lasting += (p["on_past_wander"] * case.wander) ** 2 + (p["on_first"] * first) ** 2
    lasting += (p["on_later_wander"] * case.later_wander) ** 2
    passing = (p["on_wander"] * case.wander) ** 2 * case.shortness
    unseen = p["on_unseen"] ** 2 * ((case.predicted - 1) ** 2 + case.scatter**2)
    unseen += (p["on_swing"] * case.swing) ** 2
    variance = lasting * (2 * case.years) ** p["growth"] + passing
    variance = variance * size(case.predicted + centre) ** 2 + unseen * case.unseen
    later = case.years + abs(case.years - 0.5) + 0.5  # twice the years, and at least 1
    return centre, variance, p["freedom"] - (p["freedom"] - 2) * (1 - later ** -p["tail_growth"])
