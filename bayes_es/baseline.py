"""Which readings of a baseline are fitted, and which models they can support."""

import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayes_es.errors import DataError, DataWarning
from bayes_es.model.structure import SIGMA, Structure
from bayes_es.periods import PeriodsLike, parse_periods, within
from bayes_es.readings import Readings
from bayes_es.terms import COLUMN_OF, TERMS, Terms, columns_of, describe, sensible_subsets

FEWEST_DAYS = 14
FEWEST_BILLS = 6

MOST_LOST_TO_A_TERM = 0.1
"""Sun and wind are candidates only if their columns lack at most this share of the readings."""

_NO_COLUMN = "Add the column or a weather file, or choose terms that do without it."


@dataclass
class Sieve:
    """The baseline's readings, with the reason why each one that is left out was."""

    readings: Readings
    reasons: np.ndarray = field(init=False)

    def __post_init__(self) -> None:
        self.reasons = np.where(np.isnan(self.readings.energy), "no energy", "").astype(object)

    @property
    def usable(self) -> np.ndarray:
        """Whether each reading is still in."""
        return self.reasons == ""

    def drop(self, which: np.ndarray, reason: str) -> None:
        """Leave readings out. One that is already out keeps its first reason."""
        self.reasons[which & self.usable] = reason

    def exclude(self, periods: PeriodsLike) -> None:
        """Leave out the readings that touch any of these periods."""
        if parsed := parse_periods(periods):
            self.drop(self.readings.touching(within(parsed, self.readings.dates)), "excluded")

    def losses(self) -> str:
        """Return how many readings are out for each reason, in words."""
        reasons, counts = np.unique(self.reasons[~self.usable].astype(str), return_counts=True)
        return ", ".join(f"{why}: {n}" for why, n in zip(reasons, counts, strict=True))

    def drop_lacking(self, columns: Sequence[str]) -> None:
        """Leave out the readings that lack any of these columns, which must exist."""
        self.readings.require(columns, "baseline", _NO_COLUMN)
        for name in columns:
            self.drop(self.readings.lacking(name), f"no {name}")

    def complete(self, columns: Sequence[str]) -> np.ndarray:
        """Return whether each reading is still in and has all of these columns."""
        keep = self.usable
        for name in columns:
            keep &= ~self.readings.lacking(name)
        return keep

    def take(self, columns: Sequence[str]) -> Readings:
        """Return the complete readings, with only these columns, if they can be fitted."""
        readings = self.readings.take(self.complete(columns))
        fewest = FEWEST_BILLS if readings.billed else FEWEST_DAYS
        if len(readings) < fewest:
            lost = self.losses()
            raise DataError(
                f"Too few {readings.noun} in the baseline: {len(readings)} can be used"
                f"{f' ({lost})' if lost else ''}, and a fit needs {fewest}. Give a longer "
                "baseline, a year if you can."
            )
        use = readings.energy / readings.length
        if _is_constant(use):
            raise DataError(
                f"The baseline's energy is constant, {use[0]:g} kWh every day, so there is nothing "
                "to fit. Check that the meter was working and that this is the right column."
            )
        return readings.with_only(columns)


def fixed_candidate(
    sieve: Sieve, structure: Structure, terms: Terms, fixed: Collection[str]
) -> list[Terms]:
    """Return the one model that the user asked for, if the baseline can support it."""
    sieve.drop_lacking(structure.mean.needs(terms))
    readings = sieve.take(structure.mean.needs(terms))
    _check_regressors(structure, readings)
    for term in terms:
        if obstacle := _obstacle(term, readings):
            raise DataError(f"The term {term!r} cannot be fitted: {obstacle}. Drop the term.")
    if not _affordable(structure, terms, readings, fixed):
        raise DataError(
            f"Too few {readings.noun} in the baseline ({len(readings)}) for the parameters of "
            f"{describe(terms)!r}. Give a longer baseline, or fewer terms."
        )
    return [terms]


def possible_candidates(
    sieve: Sieve, structure: Structure, allowed: Terms | None, fixed: Collection[str]
) -> tuple[list[Terms], dict[str, str]]:
    """Return the models to select among, and why each term that is not among them is not.

    With `allowed` None, every term is tried whose column is there.
    """
    asked = TERMS if allowed is None else allowed
    required = [term for term in asked if term in ("heating", "cooling")]
    sieve.readings.require(columns_of(allowed or ()), "baseline", _NO_COLUMN)
    sieve.drop_lacking(structure.mean.needs(tuple(required)))
    _check_regressors(structure, sieve.take(structure.mean.needs(tuple(required))))
    readings = sieve.readings.take(sieve.usable)
    skipped = {term: why for term in asked if (why := _obstacle(term, readings))}
    for term, why in skipped.items():
        if "constant" in why or " lacks " in why:
            warnings.warn(f"The term {term!r} was not tried: {why}.", DataWarning, stacklevel=4)
    terms = tuple(term for term in asked if term not in skipped)
    subsets = sensible_subsets(terms)
    readings = sieve.take(structure.mean.needs(terms))
    candidates = [subset for subset in subsets if _affordable(structure, subset, readings, fixed)]
    basic = [s for s in subsets if s not in candidates and set(s) <= {"heating", "cooling"}]
    if basic and candidates:
        why = f"{len(readings)} {readings.noun} are too few for {describe(basic[0])!r}"
        skipped |= dict.fromkeys(basic[0], why)
        message = f"A model was not tried: {why}. Fix the base temperatures to allow it."
        warnings.warn(message, DataWarning, stacklevel=4)
    return candidates or fixed_candidate(sieve, structure, (), fixed), skipped


def patchy_weather(reporting: pd.DataFrame) -> list[str]:
    """Return the columns that would cost too many reporting days if the model read them."""
    names = ("energy", "temperature", "irradiation", "wind")
    absent = {name: pd.isna(reporting[name].to_numpy()) for name in names if name in reporting}
    counted = np.ones(len(reporting), dtype=bool)
    for name in names[:2]:
        counted &= ~absent.pop(name, np.False_)
    shares = {name: days[counted].mean() for name, days in absent.items() if counted.any()}
    patchy = [name for name, share in shares.items() if share > MOST_LOST_TO_A_TERM]
    for name in patchy:
        message = f"The {name} is not used, since {shares[name]:.0%} of the reporting days lack it."
        warnings.warn(message, DataWarning, stacklevel=2)
    return patchy


def _obstacle(term: str, readings: Readings) -> str | None:
    """Return why these readings cannot show this term, if they cannot."""
    if term == "day_types":
        return "bills do not show which days are quiet" if readings.billed else None
    name = COLUMN_OF[term]
    if name not in readings.columns or np.isnan(readings.columns[name]).all():
        return f"the baseline has no {name}"
    lacking = int(readings.lacking(name).sum())
    if lacking > MOST_LOST_TO_A_TERM * len(readings):
        return f"the baseline lacks {name} on {lacking} of {len(readings)} {readings.noun}"
    values = readings.columns[name][~np.isnan(readings.columns[name])]
    if np.ptp(values) < 0.01:
        return f"the baseline's {name} is constant"
    if term == "heating" and values.min() >= 25:
        return "no day of the baseline is colder than 25 °C"
    if term == "cooling" and values.max() <= 10:
        return "no day of the baseline is warmer than 10 °C"
    return None


def _affordable(
    structure: Structure, terms: Terms, readings: Readings, fixed: Collection[str]
) -> bool:
    """A model needs two readings for each estimated parameter of its mean."""
    used = zip(structure.names[:SIGMA], structure.used_by(terms), strict=False)
    return 2 * sum(on and name not in fixed for name, on in used) <= len(readings)


def _check_regressors(structure: Structure, readings: Readings) -> None:
    for name in structure.mean.regressors:
        if _is_constant(readings.columns[name]):
            raise DataError(
                f"The regressor {name!r} is constant in the baseline, so its effect cannot be "
                "learned. Drop it, or declare its change as an adjustment."
            )


def _is_constant(values: np.ndarray) -> bool:
    return bool(np.ptp(values) <= max(1e-9 * np.abs(values).max(), 1e-30))
