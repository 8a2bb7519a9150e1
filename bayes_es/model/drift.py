"""The drift model: how far a period's use strays from the baseline's prediction.

The error of a total, in units of the baseline's mean use over as many days, follows a Student t.
Its centre carries on from where the baseline ended, and from where the period began. Its variance
grows with the time since, as a random walk's does, and with the unsteadiness of both. Nothing
depends on a building's size or kind.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bayes_es.errors import DataError
from bayes_es.output import atomic_path

FORMAT, FORMAT_VERSION = "bayes-es drift", 2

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

OFF = {name: float(name == "billed_scatter") for name in list(RANGES)[9:]}
"""The parameters that a law of format 1 lacks, at the values with which they do nothing."""


class Case(NamedTuple):
    """What is known of a building and a period. Use is in units of the baseline's mean.

    Each field is a number, or an array over many cases.
    """

    end: Any  # the mean residual at the baseline's nearer end
    scatter: Any  # σ
    wander: Any  # the root mean square of its monthly mean residuals
    weather_share: Any  # the share of its use that is heating or cooling
    years: Any  # from the baseline to the middle of the period
    shortness: Any  # 0 for a year or more, 1 for a quarter
    predicted: Any  # the period's mean predicted use
    variance: Any  # of that prediction, without drift
    billed: Any = 0.0  # 1 if the baseline is of bills
    unseen: Any = 0.0  # the share of the period's days in seasons that the baseline lacks
    # The rest come from the period's own readings, and are 0 without them.
    swing: Any = 0.0  # the standard deviation of its own signature less the baseline's
    informed: Any = 0.0  # 1 if it is long enough, and read finely enough, for the next two
    first: Any = 0.0  # the mean residual from its own signature, at its nearer end
    later_wander: Any = 0.0  # the root mean square of its monthly mean residuals


def law(p: Mapping[str, Any], case: Case) -> tuple[Any, Any, Any]:
    """Return the drift's centre, the square of its scale, and its degrees of freedom.

    The parameters and the case may be numbers, arrays or tensors.
    """

    def size(use: Any) -> Any:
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


@dataclass(frozen=True)
class Drift:
    """A drift model, with a record of what it was learned from.

    Attributes
    ----------
    parameters
        Those of the law that knows only the baseline.
    informed
        Those of the law that also knows how steady the reporting period was, if there is one.
    """

    parameters: Mapping[str, float]
    source: Mapping[str, Any] = field(default_factory=dict)
    informed: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        for given in (self.parameters, *filter(None, [self.informed])):
            if {*OFF, *given} != set(RANGES):
                needed = ", ".join(name for name in RANGES if name not in OFF)
                raise DataError(
                    f"A drift model has exactly the parameters {needed}, and any of "
                    f"{', '.join(OFF)}."
                )
            for name, value in given.items():
                low, high = RANGES[name]
                if not (isinstance(value, int | float) and low <= value <= high and value < np.inf):
                    raise DataError(
                        f"The drift's {name} must be from {low:g} to {high:g}: {value!r}."
                    )

    def law_for(self, informed: bool) -> dict[str, float]:
        """Return every parameter of the law for a case that is `informed`, or is not."""
        return OFF | dict(self.informed if informed and self.informed else self.parameters)

    def draw(
        self, case: Case, errors: np.ndarray, rng: np.random.Generator
    ) -> tuple[float, np.ndarray]:
        """Return the centre of the error with drift, and draws of it, from draws without."""
        (centre, variance, freedom), count = law(self.law_for(case.informed), case), len(errors)
        gaussian = errors + np.sqrt(variance) * rng.standard_normal(count)
        return float(centre), centre + gaussian * np.sqrt(freedom / rng.chisquare(freedom, count))

    def to_json(self) -> str:
        """Return the text of a drift file, in the oldest format that can hold it."""
        is_first = not self.informed and OFF.keys().isdisjoint(self.parameters)
        head = {"format": FORMAT, "format_version": 1 if is_first else FORMAT_VERSION}
        informed = {"informed": dict(self.informed)} if self.informed else {}
        body = {"parameters": dict(self.parameters), **informed, "source": dict(self.source)}
        return json.dumps(head | body, indent=2) + "\n"

    def save(self, path: str | Path) -> None:
        """Write a drift file, for `load_drift`, `fit(drift=...)` and `--drift`."""
        with atomic_path(path, "drift") as temporary:
            temporary.write_text(self.to_json(), encoding="utf-8")


def load_drift(path: str | Path | None = None) -> Drift:
    """Read a drift file. With no path, return the model that comes with the package."""
    if path is None:
        return _shipped()
    try:
        return parse_drift(Path(path).read_bytes(), str(path))
    except OSError as error:
        raise DataError(f"Cannot read the drift file {path}: {error.strerror}.") from None


def parse_drift(text: str | bytes, name: str) -> Drift:
    """Read the text of a drift file."""
    try:
        content = json.loads(text)
        if content["format"] != FORMAT:
            raise KeyError("format")
        newer = content["format_version"] > FORMAT_VERSION
        if not newer:
            parameters, source = dict(content["parameters"]), dict(content["source"])
            informed = dict(content.get("informed", {})) or None
    except (ValueError, KeyError, TypeError):
        raise DataError(
            f"{name} is not a drift file. Make one with `bayes-es learn-drift`."
        ) from None
    if newer:
        raise DataError(f"{name} was written by a newer bayes-es. Upgrade to read it.")
    return Drift(parameters, source, informed)


@cache
def _shipped() -> Drift:
    return parse_drift(resources.files(__package__).joinpath("drift.json").read_bytes(), "default")
