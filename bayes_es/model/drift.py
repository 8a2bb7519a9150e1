"""The drift model: how far a period's use strays from the baseline's prediction.

The error of a total, in units of the baseline's mean use over as many days, follows a Student t.
Its centre carries on from where the baseline ended. Its variance grows with the time since, as a
random walk's does, and with the baseline's own unsteadiness. Nothing depends on a building's
size or kind.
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

FORMAT, FORMAT_VERSION = "bayes-es drift", 1

MEMORY = 60
"""The time constant of the weights that say where a baseline ended. [days]"""

RANGES = {
    "freedom": (2.0, np.inf),  # of the Student t
    "carry": (0.0, 1.0),  # the share of the last residuals that persists
    "weather_discount": (0.0, 1.0),  # how much less persists where use follows the weather
    "proportional": (0.0, 1.0),  # 0: drift is a fixed amount a day; 1: a share of the day's use
    "floor": (0.0, np.inf),  # the next year's scale for the steadiest building
    "on_end": (0.0, np.inf),  # the scale's growth with the last residuals
    "on_scatter": (0.0, np.inf),  # its growth with the daily scatter
    "on_wander": (0.0, np.inf),  # its growth with monthly residuals, for parts of a year
    "growth": (0.0, 3.0),  # the power of the time since the baseline, in the variance
}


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


def centre_and_variance(p: Mapping[str, Any], case: Case) -> tuple[Any, Any]:
    """Return the drift's centre, and the square of its scale, for arrays or for tensors."""

    def size(use: Any) -> Any:
        return 1 + p["proportional"] * (abs(use) - 1)

    end = case.end * (1 - p["weather_discount"] * case.weather_share)
    centre = p["carry"] * end * size(case.predicted)
    lasting = p["floor"] ** 2 + (p["on_end"] * end) ** 2 + (p["on_scatter"] * case.scatter) ** 2
    passing = (p["on_wander"] * case.wander) ** 2 * case.shortness
    variance = lasting * (2 * case.years) ** p["growth"] + passing
    return centre, variance * size(case.predicted + centre) ** 2


@dataclass(frozen=True)
class Drift:
    """A drift model: its parameters, and a record of what they were learned from."""

    parameters: Mapping[str, float]
    source: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if set(self.parameters) != set(RANGES):
            raise DataError(f"A drift model has exactly the parameters {', '.join(RANGES)}.")
        for name, (low, high) in RANGES.items():
            value = self.parameters[name]
            if not (isinstance(value, int | float) and np.isfinite(value) and low <= value <= high):
                raise DataError(f"The drift's {name} must be from {low:g} to {high:g}: {value!r}.")

    def draw(
        self, case: Case, errors: np.ndarray, rng: np.random.Generator
    ) -> tuple[float, np.ndarray]:
        """Return the centre of the error with drift, and draws of it, from draws without."""
        centre, variance = centre_and_variance(self.parameters, case)
        freedom, count = self.parameters["freedom"], len(errors)
        gaussian = errors + np.sqrt(variance) * rng.standard_normal(count)
        return float(centre), centre + gaussian * np.sqrt(freedom / rng.chisquare(freedom, count))

    def to_json(self) -> str:
        """Return the text of a drift file."""
        head = {"format": FORMAT, "format_version": FORMAT_VERSION}
        body = {"parameters": dict(self.parameters), "source": dict(self.source)}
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
        fields = () if newer else (dict(content["parameters"]), dict(content["source"]))
    except (ValueError, KeyError, TypeError):
        raise DataError(
            f"{name} is not a drift file. Make one with `bayes-es learn-drift`."
        ) from None
    if newer:
        raise DataError(f"{name} was written by a newer bayes-es. Upgrade to read it.")
    return Drift(*fields)


@cache
def _shipped() -> Drift:
    return parse_drift(resources.files(__package__).joinpath("drift.json").read_bytes(), "default")
