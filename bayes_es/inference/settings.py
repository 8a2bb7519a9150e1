"""The choices that a fit was made with."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from bayes_es.errors import DataError
from bayes_es.inference.posterior import CHAINS
from bayes_es.model.noise import BILLED
from bayes_es.model.spec import ModelSpec
from bayes_es.model.terms.season import parse_season

CHOICES = {
    "noise": ("white", "ar1-1", "ar1-s"),
    "method": ("laplace", "importance", "nuts"),
    "criterion": ("bic", "loo"),
}
DEFAULT_DRAWS = {"laplace": 10_000, "nuts": 4_000}
DRAWS_FOR_BILLS = 8_000  # their posterior is wide and skewed, and NUTS mixes more slowly in it
FEWEST_DRAWS, MOST_DRAWS = 100, 1_000_000


class Stream(IntEnum):
    """What random numbers are for. A saved fit's answers depend on these values."""

    NOISE, DRIFT, BANDS, PAIRING, REPLICATES, PINS = range(1, 7)


@dataclass(frozen=True)
class Settings:
    """The arguments of `fit` that shape the posterior, with the defaults filled in."""

    noise: str
    method: str
    criterion: str
    draws: int
    seed: int
    fixed: Mapping[str, float]
    outliers: float | None

    @property
    def held(self) -> dict[str, float]:
        """The fixed values. One holds on quiet days too, or day types would be a way round it."""
        return {f"quiet_{name}": value for name, value in self.fixed.items()} | dict(self.fixed)

    def rng(self, *stream: int) -> np.random.Generator:
        """Return a generator that depends on the seed and on its purpose, and on nothing else."""
        return np.random.default_rng([self.seed, *stream])

    def rng_for(self, stream: Stream, day: np.ndarray) -> np.random.Generator:
        """Return a period's own generator, so that no total depends on what was asked before."""
        return self.rng(stream, int(day[0]) % 2**32, len(day))


def make_settings(
    spec: ModelSpec,
    *,
    noise: str,
    method: str | None,
    criterion: str,
    draws: int | None,
    seed: int | None,
    fixed: Mapping[str, float] | None,
    outliers: float | None,
    selecting: bool = False,
) -> Settings:
    """Check the user's choices, and fill in the defaults.

    Unless `selecting`, the model is the user's own choice, and its bills go to NUTS: that keeps
    the results of the paper's models from one release to the next, and suits any mean function.
    """
    billed = spec.sampling is BILLED
    method = method or (("importance" if selecting else "nuts") if billed else "laplace")
    for name, value in {"noise": noise, "method": method, "criterion": criterion}.items():
        if value not in CHOICES[name]:
            raise DataError(f"Unknown {name} {value!r}. Use one of {', '.join(CHOICES[name])}.")
    if draws is None:
        draws = max(DEFAULT_DRAWS.get(method, DRAWS_FOR_BILLS), DRAWS_FOR_BILLS * billed)
    if not isinstance(draws, int | np.integer) or not FEWEST_DRAWS <= draws <= MOST_DRAWS:
        raise DataError(f"`draws` must be a whole number from {FEWEST_DRAWS} to {MOST_DRAWS:,}.")
    seed = int(np.random.default_rng().integers(2**32)) if seed is None else seed
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise DataError("The seed must be a whole number, zero or more.")
    if outliers is not None and not outliers > 1:
        raise DataError("`outliers` is a z-score, and must be above 1. A usual value is 3.")
    held = _check_fixed(spec, fixed or {})
    if "rho" in held and noise != "ar1-1":
        raise DataError(f"A fixed ρ contradicts noise={noise!r}. Leave the noise at 'ar1-1'.")
    if billed and noise == "ar1-1" and "rho" not in held:
        noise = "ar1-s"  # bills have no daily residuals to pin ρ from
    draws = int(draws + -draws % CHAINS)
    return Settings(noise, method, criterion, draws, int(seed), held, outliers and float(outliers))


def with_seasons(fixed: Mapping[str, float] | None, **seasons: str | None) -> dict[str, float]:
    """Return the fixed values, with those of the loads' seasons that are given."""
    dates = (parse_season(load, text) for load, text in seasons.items() if text is not None)
    return dict(fixed or {}) | {name: float(x) for each in dates for name, x in each.items()}


def _check_fixed(spec: ModelSpec, fixed: Mapping[str, float]) -> dict[str, float]:
    for name, value in fixed.items():
        if name not in spec.names:
            raise DataError(
                f"There is no parameter {name!r} to fix. "
                f"The parameters are {', '.join(spec.names)}."
            )
        low, high = _range_when_fixed(spec, name)
        if not isinstance(value, int | float | np.number) or not low < value < high:
            raise DataError(
                f"Cannot fix {name} at {value!r}: give a number between {low:g} and {high:g} "
                f"{spec.parameters[name].unit}".rstrip()
                + "."
            )
    if spec.ordered and fixed.get("heating_base", -np.inf) > fixed.get("cooling_base", np.inf):
        raise DataError("The heating base cannot be above the cooling base. Swap them.")
    return {name: float(value) for name, value in fixed.items()}


def _range_when_fixed(spec: ModelSpec, name: str) -> tuple[float, float]:
    """A fixed value has no prior, so it only has to be possible."""
    if name in ("rho", "inertia_days"):
        return spec.parameters[name].support
    if name == "sigma":
        return 0, np.inf
    if spec.ordered and name in ("heating_base", "cooling_base"):
        return -20, 40
    return -np.inf, np.inf
