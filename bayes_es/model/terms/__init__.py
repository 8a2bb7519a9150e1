"""The terms of the energy signature. Each is one class: its columns, parameters and formula.

To add a term, write its `Term` and list it here. Refinements are tried in this order.
"""

from collections.abc import Iterable
from itertools import combinations

from bayes_es.errors import DataError
from bayes_es.model.terms.inertia import Inertia
from bayes_es.model.terms.paper import Cooling, DayTypes, Heating, Sun, WideBases, Wind
from bayes_es.model.terms.scatter import Scatter
from bayes_es.model.terms.season import Season
from bayes_es.model.terms.term import Term, Terms

_CORE = (Heating(), Cooling(), Sun(), Wind(), DayTypes())
_REFINEMENTS = (Inertia(), Scatter(), Season(), WideBases())

TERMS = {term.name: term for term in (*_CORE, *_REFINEMENTS)}

CORE: Terms = tuple(term.name for term in _CORE)
"""Every combination of these is tried. The other terms then refine the best, one at a time."""


def parse_terms(terms: str | Iterable[str]) -> Terms:
    """Return the named terms in their usual order. A string may list several, with commas."""
    names = terms.split(",") if isinstance(terms, str) else terms
    asked = {str(name).strip() for name in names} - {"", "none"}
    if unknown := sorted(asked - set(TERMS)):
        raise DataError(f"There is no term {unknown[0]!r}. The terms are {', '.join(TERMS)}.")
    chosen = in_order(asked)
    if idle := _idle(chosen):
        loads = " or ".join(map(repr, idle.acts_on))
        raise DataError(f"The term {idle.name!r} acts on a load. Add {loads} to the terms.")
    return chosen


def in_order(terms: Iterable[str]) -> Terms:
    """Return these terms in their usual order, each once."""
    present = set(terms)
    return tuple(name for name in TERMS if name in present)


def core_of(terms: Terms) -> Terms:
    """Return a model without its refinements."""
    return tuple(name for name in terms if name in CORE)


def without(terms: Terms, name: str) -> Terms:
    """Return a model without one term, and without those that are then left nothing to act on."""
    rest = tuple(other for other in terms if other != name)
    return without(rest, idle.name) if (idle := _idle(rest)) else rest


def sensible_subsets(terms: Terms) -> list[Terms]:
    """Return every model that can be made of these terms, the simplest first."""
    subsets = (subset for size in range(len(terms) + 1) for subset in combinations(terms, size))
    return [subset for subset in subsets if not _idle(subset)]


def weather_of(terms: Iterable[str]) -> tuple[str, ...]:
    """Return the weather columns that these terms read."""
    return tuple(dict.fromkeys(column for name in terms for column in TERMS[name].weather))


def describe(terms: Terms) -> str:
    """Return a model's name, such as `heating + sun`."""
    return " + ".join(terms) or "base load only"


def _idle(terms: Terms) -> Term | None:
    """Return a term that has nothing to act on."""
    acting = (TERMS[name] for name in terms if TERMS[name].acts_on)
    return next((term for term in acting if set(terms).isdisjoint(term.acts_on)), None)
