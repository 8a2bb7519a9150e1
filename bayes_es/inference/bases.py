"""Base temperatures that a baseline cannot teach: those of degree days, and of very few bills."""

from collections.abc import Mapping
from dataclasses import replace

from bayes_es.data.coarse import SAME_BASE
from bayes_es.data.readings import Readings
from bayes_es.data.sieve import Sieve
from bayes_es.errors import DataError, warn
from bayes_es.model.structure import Structure
from bayes_es.model.terms import Terms
from bayes_es.model.terms.term import LOADS

BASES = {f"{load}_base": load for load in LOADS}

USUAL_HEATING_BASE, USUAL_COOLING_BASE = 15.5, 18.3
"""Those of most published degree days: 60 °F and 65 °F, to a tenth or two. [°C]"""

_SHIFT_THE_BASE = ("sun", "inertia", "wide_bases")


def by_load(values: Mapping[str, float] | None) -> dict[str, float]:
    """Return the base temperatures among some parameters' values, by load."""
    return {
        BASES[n]: x for n, x in (values or {}).items() if n in BASES and isinstance(x, float | int)
    }


def bases_of(bases: Mapping[str, float], *models: Terms) -> dict[str, float]:
    """Return those of the bases that some model has."""
    return {name: x for name, x in bases.items() if any(BASES[name] in terms for terms in models)}


def bases_to_hold(
    sieve: Sieve, structure: Structure, fixed: Mapping[str, float]
) -> dict[str, float]:
    """Return the bases that have to be held for these readings, whether or not the user did."""
    if sieve.given.degree_days:
        return _of_degree_days(sieve.given.degree_days, structure, fixed)
    if not sieve.given.billed or structure.mean.custom is not None:
        return {}
    # One load takes a base load, a slope and a base, and each parameter needs two readings.
    names = ("base_load", "heating_slope", *(f"{x}_slope" for x in structure.mean.regressors))
    needed = [
        name for name in ("temperature", *structure.mean.regressors) if name in sieve.given.columns
    ]
    if len(sieve.routine(needed)) >= 2 * (1 + sum(name not in fixed for name in names)):
        return {}
    heating = min(USUAL_HEATING_BASE, fixed.get("cooling_base", USUAL_COOLING_BASE))
    cooling = max(USUAL_COOLING_BASE, fixed.get("heating_base", USUAL_HEATING_BASE))
    usual = {"heating_base": heating, "cooling_base": cooling}
    return {name: x for name, x in usual.items() if name not in {*fixed, *dict(structure.replaced)}}


def noting_bases(sieve: Sieve, held: Mapping[str, float]) -> Sieve:
    """Say which bases were held for want of bills. Degree days have said so already."""
    if not held or sieve.given.degree_days:
        return sieve
    values = " and ".join(f"the {BASES[name]} base at {x:g} °C" for name, x in held.items())
    note = (
        f"{len(sieve.counted)} bills are too few to learn a base temperature, so the model holds "
        f"{values}. Fix it yourself if you know the building's."
    )
    warn(note)
    return replace(sieve, given=sieve.given.assuming(note))


def beyond_degree_days(term: str, readings: Readings) -> str | None:
    """Return why a term cannot be fitted, if that is because the weather is degree days."""
    if not readings.degree_days:
        return None
    if term in LOADS and term not in readings.degree_days:
        return f"the weather has no {term} degree days, and no temperatures"
    return "degree days hold for their own base alone" if term in _SHIFT_THE_BASE else None


def _of_degree_days(
    stated: Mapping[str, float], structure: Structure, fixed: Mapping[str, float]
) -> dict[str, float]:
    if (custom := structure.mean.custom) is not None:
        raise DataError(
            f"Your signature reads {', '.join(custom.columns)}, and the weather has only degree "
            "days. Give temperatures, or have it read the degree days' column instead."
        )
    bases = {name: stated[load] for name, load in BASES.items() if load in stated}
    for name, base in bases.items():
        if name in dict(structure.replaced) or abs(fixed.get(name, base) - base) > SAME_BASE:
            raise DataError(
                f"The {BASES[name]} degree days are to {base:g} °C, and say nothing of another "
                "base. Leave the base to them, or give temperatures or degree days to your base."
            )
    return bases
