"""The terms of the energy signature, and the models that can be made of them."""

from collections.abc import Iterable
from itertools import combinations

from bayes_es.errors import DataError

type Terms = tuple[str, ...]

TERMS: Terms = ("heating", "cooling", "sun", "wind", "day_types")

COLUMN_OF = {
    "heating": "temperature",
    "cooling": "temperature",
    "sun": "irradiation",
    "wind": "wind",
}
"""The column of the daily table that each weather term reads."""

_MODIFY_HEATING = {"sun", "wind"}


def parse_terms(terms: str | Iterable[str]) -> Terms:
    """Return the named terms in their usual order. A string may list several, with commas."""
    names = terms.split(",") if isinstance(terms, str) else terms
    asked = {str(name).strip() for name in names} - {"", "none"}
    if unknown := sorted(asked - set(TERMS)):
        raise DataError(f"There is no term {unknown[0]!r}. The terms are {', '.join(TERMS)}.")
    if not _is_sensible(asked):
        raise DataError("Sun and wind act on the heating load. Add 'heating' to the terms.")
    return tuple(term for term in TERMS if term in asked)


def sensible_subsets(terms: Terms) -> list[Terms]:
    """Return every model that can be made of these terms, the simplest first."""
    subsets = (subset for size in range(len(terms) + 1) for subset in combinations(terms, size))
    return [subset for subset in subsets if _is_sensible(set(subset))]


def columns_of(terms: Iterable[str]) -> tuple[str, ...]:
    """Return the weather columns that these terms read."""
    return tuple(dict.fromkeys(COLUMN_OF[term] for term in terms if term in COLUMN_OF))


def describe(terms: Terms) -> str:
    """Return a model's name, such as `heating + sun`."""
    return " + ".join(terms) or "base load only"


def _is_sensible(terms: set[str]) -> bool:
    return "heating" in terms or not terms & _MODIFY_HEATING
