"""Which readings of a baseline are fitted, and which models they can support."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_es.data.period_data import PeriodData
from bayes_es.data.readings import Readings
from bayes_es.errors import DataError, warn
from bayes_es.inference.bases import BASES, beyond_degree_days
from bayes_es.model.spec import SIGMA, ModelSpec
from bayes_es.model.terms import CORE, TERMS, Terms, core_of, describe, sensible_subsets, weather_of

FEWEST_DAYS = 14
FEWEST_BILLS = 6
FEWEST_LONG_BILLS, MOST_OF_A_YEAR = 4, 300
"""So few bills will do if they cover this many days, as quarterly ones do."""

MOST_LOST_TO_A_TERM = 0.1
"""Sun and wind are candidates only if their columns lack at most this share of the readings."""

_NO_COLUMN = "Add the column or a weather file, or choose terms that do without it."
_NO_WEATHER = (
    "Give a weather file with --weather, or name the building's place with --location. In Python, "
    "pass as `weather` what `bayes_es.read_weather` or `bayes_es.fetch_weather` returns. "
    "To fit without weather, set the terms to 'none'."
)


class Candidates(NamedTuple):
    """The models to choose among."""

    models: list[Terms]  # of the core terms
    refinements: Terms  # to try on the best of them
    skipped: dict[str, str]  # why each term that is not among them is not
    period_data: PeriodData  # the baseline, less the readings that none of them could use


def possible_terms(named: Terms | None, billed: bool, fixed: Collection[str]) -> Terms:
    """Return the terms that the model must be able to switch on, to try them or to refuse them."""
    spoken_of = [
        name for name, term in TERMS.items() if not term.parameters.keys().isdisjoint(fixed)
    ]
    return (*spoken_of, *((CORE if billed else TERMS) if named is None else named))


def fittable(period_data: PeriodData, columns: Sequence[str]) -> Readings:
    """Return the baseline's routine use where it has these columns, if that can be fitted."""
    readings = period_data.routine(columns)
    fewest = FEWEST_DAYS
    need = f"{fewest}. Give a longer baseline, a year if you can"
    if readings.billed:
        fewest = FEWEST_LONG_BILLS if len(readings.day) >= MOST_OF_A_YEAR else FEWEST_BILLS
        need = (
            f"{FEWEST_BILLS}, or {FEWEST_LONG_BILLS} that cover {MOST_OF_A_YEAR} days. Give the "
            "baseline the dates of that many whole bills"
        )
    if len(readings) < fewest:
        lost = period_data.losses()
        raise DataError(
            f"Too few {readings.noun} in the baseline: {len(readings)} can be used"
            f"{f' ({lost})' if lost else ''}, and a fit needs {need}."
        )
    use = readings.energy / readings.length
    if _is_constant(use):
        raise DataError(
            f"The baseline's energy is constant, {use[0]:g} kWh every day, so there is nothing "
            "to fit. Check that the meter was working and that this is the right column."
        )
    return readings


def fixed_candidate(
    period_data: PeriodData, spec: ModelSpec, terms: Terms, fixed: Collection[str]
) -> Candidates:
    """Return the one model that the user asked for, if the baseline can support it."""
    period_data, readings = _having(period_data, spec, terms)
    for term in terms:
        if obstacle := _obstacle(term, readings, fixed):
            raise DataError(f"The term {term!r} cannot be fitted: {obstacle}. Drop the term.")
    if not _affordable(spec, terms, readings, fixed):
        raise DataError(
            f"Too few {readings.noun} in the baseline ({len(readings)}) for the parameters of "
            f"{describe(terms)!r}. Give a longer baseline, or fewer terms."
        )
    return Candidates([core_of(terms)], terms[len(core_of(terms)) :], {}, period_data)


def possible_candidates(
    period_data: PeriodData, spec: ModelSpec, allowed: Terms | None, fixed: Collection[str]
) -> Candidates:
    """Return every model of the `allowed` terms. With None, every term whose column is there."""
    asked = tuple(TERMS) if allowed is None else allowed
    if "sigma" in {*fixed, *dict(spec.replaced)}:  # it would no longer be every day's
        asked = tuple(term for term in asked if term != "scatter")
    _require(period_data, weather_of(allowed or ()))
    period_data, _ = _having(
        period_data, spec, tuple(t for t in asked if t in ("heating", "cooling"))
    )
    skipped = {term: why for term in asked if (why := _obstacle(term, period_data.counted, fixed))}
    for term, why in skipped.items():
        if term in CORE and ("constant" in why or " lacks " in why):
            warn(f"The term {term!r} was not tried: {why}.")
    terms = tuple(term for term in asked if term not in skipped)
    subsets, refinements = sensible_subsets(core_of(terms)), terms[len(core_of(terms)) :]
    readings = fittable(period_data, spec.mean.needs(terms))
    models = [subset for subset in subsets if _affordable(spec, subset, readings, fixed)]
    basic = [s for s in subsets if s not in models and set(s) <= {"heating", "cooling"}]
    if basic and models:
        why = f"{len(readings)} {readings.noun} are too few for {describe(basic[0])!r}"
        skipped |= dict.fromkeys(basic[0], why)
        held = _affordable(spec, basic[0], readings, {*fixed, *BASES})
        remedy = "Fix the base temperatures" if held else "Give a longer baseline"
        warn(f"A model was not tried: {why}. {remedy} to allow it.")
    models = models or fixed_candidate(period_data, spec, (), fixed).models
    if not _affordable(spec, terms, readings, fixed) and not readings.billed:
        refinements = tuple(term for term in refinements if _is_given(term, fixed))
    return Candidates(models, refinements, skipped, period_data)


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
        warn(f"The {name} is not used, since {shares[name]:.0%} of the reporting days lack it.")
    return patchy


def _require(period_data: PeriodData, columns: Sequence[str]) -> None:
    for name in columns:
        period_data.given.require(
            [name], "baseline", _NO_WEATHER if name == "temperature" else _NO_COLUMN
        )


def _having(period_data: PeriodData, spec: ModelSpec, terms: Terms) -> tuple[PeriodData, Readings]:
    """Leave out the readings that lack a column of this model, and return the others too."""
    columns = spec.mean.needs(terms)
    _require(period_data, columns)
    period_data = period_data.without_lacking(columns)
    readings = fittable(period_data, columns)
    for name in spec.mean.regressors:
        if _is_constant(readings.columns[name]):
            raise DataError(
                f"The regressor {name!r} is constant in the baseline, so its effect cannot be "
                "learned. Drop it, or declare its change as an adjustment."
            )
    return period_data, readings


def _obstacle(term: str, readings: Readings, fixed: Collection[str]) -> str | None:
    """Return why these readings cannot show this term, if they cannot."""
    if why := beyond_degree_days(term, readings):
        return why
    for name in TERMS[term].weather:
        if name not in readings.columns or np.isnan(readings.columns[name]).all():
            return f"the baseline has no {name}"
        lacking = int(readings.lacking(name).sum())
        if lacking > MOST_LOST_TO_A_TERM * len(readings):
            return f"the baseline lacks {name} on {lacking} of {len(readings)} {readings.noun}"
        if np.nanmax(readings.columns[name]) - np.nanmin(readings.columns[name]) < 0.01:
            return f"the baseline's {name} is constant"
    return None if _is_given(term, fixed) else TERMS[term].obstacle(readings)


def _is_given(term: str, fixed: Collection[str]) -> bool:
    """Return whether the user gave the term's dates, which then need not be learned."""
    return term == "season" and not TERMS[term].parameters.keys().isdisjoint(fixed)


def _affordable(spec: ModelSpec, terms: Terms, readings: Readings, fixed: Collection[str]) -> bool:
    """A model needs two readings for each estimated parameter of its mean.

    With bills, a base temperature under the user's own prior counts as held.
    """
    if readings.billed:
        fixed = {*fixed, *(name for name, _ in spec.replaced if name in BASES)}
    used = zip(spec.names[:SIGMA], spec.used_by(terms) & ~spec.pinned, strict=False)
    return 2 * sum(on and name not in fixed for name, on in used) <= len(readings)


def _is_constant(values: np.ndarray) -> bool:
    return bool(np.ptp(values) <= max(1e-9 * np.abs(values).max(), 1e-30))
