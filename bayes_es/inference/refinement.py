"""The later stages of selection, which take one term at a time so that candidates do not multiply.

Each refinement is tried on the best model so far. If any is kept, the other terms are then dropped
or added while that pays, since one may have stood in for a refinement, or been hidden by its lack.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from bayes_es._engine.log_posterior import CompiledLogPosterior, CompiledMAP
from bayes_es._engine.optimiser import Optimiser
from bayes_es.data.autocorrelation import pinned_rho
from bayes_es.data.calendar import Calendar
from bayes_es.inference.selection import Candidate, Ranking, SubsetSearch, has_both_types, size_of
from bayes_es.model.log_posterior import MAPEstimate
from bayes_es.model.terms import CORE, TERMS, Terms, core_of, in_order, without
from bayes_es.model.terms.scatter import GROWTH, LOAD
from bayes_es.model.terms.term import FitState, Pins, Term

_MOST_REVIEWS = 4

PRESSED = 1.5
"""A base this close to the end of its prior may want to pass it. [K]"""


@dataclass(frozen=True)
class StepwiseSearch:
    """Adds refined candidates to a ranking.

    Attributes
    ----------
    given
        The pinned values that the user gave.
    required
        The refinements that the user asked for. They are not put to the test.
    """

    search: SubsetSearch
    ranking: Ranking
    calendar: Calendar  # as the user gave it
    given: Pins
    required: Collection[str]

    def refine(self, refinements: Terms) -> None:
        """Try each refinement, and then look again at the other terms."""
        ranking, core = self.ranking, dict(self.ranking.candidates)
        for name in refinements:
            self._try(TERMS[name], alone=name in self.required)
        if ranking.best.mode.terms in core:
            return
        if self.search.learned and "scatter" in ranking.best.mode.terms:
            self._relearn_weekdays(core)
        for _ in range(_MOST_REVIEWS):
            reviewed = ranking.best
            for name in reversed(TERMS):
                self._toggle(name, core)
            if ranking.best is reviewed:
                break
            if "season" in refinements:  # a load may have come or gone
                self._try(TERMS["season"])

    def _try(self, term: Term, alone: bool = False) -> None:
        """Add the best model with this term to the ranking. If `alone`, drop all the others."""
        best = self.ranking.best
        if set(term.acts_on).isdisjoint(best.mode.terms):
            return
        new = self._with(term, best)
        if new is not None:
            if alone:
                self.ranking.candidates.clear()
            self.ranking.add(new)

    def _toggle(self, name: str, core: Mapping[Terms, Candidate]) -> None:
        """Try the best model without one of its terms, or with one more of the core."""
        best = self.ranking.best
        terms = best.mode.terms
        if name in terms and name != "day_types":  # which stand in for no weather term
            other = without(terms, name)
        elif name in CORE:
            other = in_order((*terms, name))
        else:
            return
        donor = core.get(core_of(other))
        keeps_required = {*terms} & {*self.required} <= {*other}
        known = self.ranking.candidates.get(other)
        if donor and keeps_required and other not in core and not (known and _alike(known, best)):
            self.ranking.add(self._moved(best, other, donor.mode))

    def _with(self, term: Term, base: Candidate) -> Candidate | None:
        """Return the model with one more term, unless that plainly has nothing to gain."""
        terms, required = in_order((*base.mode.terms, term.name)), term.name in self.required
        if term.widens and not required and not pressed_bases(base.mode):
            return None
        given = {name: pin for name, pin in self.given.items() if name in term.parameters}
        if given and not any(self.search.spec.has(name, terms) for name in given):
            return None
        learned = None if given else self._learned(term, terms, base)
        if learned or (term.rounds and not required):
            return learned
        start = base.mode.theta.copy()
        for name, parameter in term.parameters.items():
            start[base.mode.density.spec.names.index(name)] = (parameter.grid or (0,))[0]
        return self._climbed(base, terms, start, given)

    def _learned(self, term: Term, terms: Terms, base: Candidate) -> Candidate | None:
        """Learn a term's pinned values and fit the rest, in turns, while that pays."""
        found = base
        for _ in range(term.rounds):
            pins, last = learn(term, found.mode), found.mode.density.pins
            before = {name: pin.value for name, pin in last.items() if name in term.parameters}
            if not pins or before == {name: pin.value for name, pin in pins.items()}:
                break
            found = self._climbed(base, terms, found.mode.theta, pins)
            if found.mode.log_likelihood < base.mode.log_likelihood + found.size - base.size:
                break
        return None if found is base else found

    def _relearn_weekdays(self, core: Mapping[Terms, Candidate]) -> None:
        """Without the scatter, a few cold days can make a weekday seem non-working, or hide one."""
        best = plain = self.ranking.best
        readings, typed = self.search.readings, in_order((*best.mode.terms, "day_types"))
        if typed == best.mode.terms:
            plain = self._moved(best, without(typed, "day_types"), best.mode)
            if core_of(plain.mode.terms) in core:
                self.ranking.add(plain)
        calendar = self.calendar.learn(readings, plain.mode.standardised)
        donor = core.get(core_of(typed))
        if donor and calendar != best.calendar and has_both_types(calendar, readings):
            self.ranking.add(self._moved(replace(best, calendar=calendar), typed, donor.mode))

    def _moved(self, base: Candidate, terms: Terms, donor: CompiledMAP) -> Candidate:
        """Return another model, from the parameters of `base`, and of `donor` where it has none."""
        own = base.mode.density.spec.used_by(base.mode.terms)
        return self._climbed(base, terms, np.where(own, base.mode.theta, donor.theta), {})

    def _climbed(
        self, base: Candidate, terms: Terms, start: np.ndarray, learned: Pins
    ) -> Candidate:
        search, pins = self.search, {**base.mode.density.pins, **learned}
        # Rivals share one scatter, or a needless term would win by suiting it to a few odd days.
        columns = base.mode.density.readings.columns
        shared = LOAD in columns and "scatter" in terms and not learned
        spec = search.spec
        held = [pins[name].value if name in pins else 0.0 for name in spec.names]
        pilot = None if shared else np.where(spec.pinned, held, start)
        density = CompiledLogPosterior.of(spec, search.readings, terms, base.calendar, pins, pilot)
        if shared:
            density = replace(
                density, readings=density.readings.with_columns(**{LOAD: columns[LOAD]})
            )
        mode = Optimiser(density, search.fixed).climb(terms, start)
        return Candidate(mode, base.calendar, size_of(mode, search.fixed, search.learned), mode)


def _alike(one: Candidate, other: Candidate) -> bool:
    """Return whether two candidates have the same pins and scatter, where both have any."""
    a, b = one.mode.density, other.mode.density
    same_pins = all(a.pins[name].value == b.pins[name].value for name in a.pins.keys() & b.pins)
    return same_pins and (GROWTH not in a.pins.keys() & b.pins or np.array_equal(a.scale, b.scale))


def learn(term: Term, mode: CompiledMAP) -> Pins:
    """Return a term's pinned values, from the residuals of a mode."""
    density = mode.density
    names, predictor = density.spec.names, density.predictor

    values = dict(zip(names, mode.theta, strict=True))

    def load_with(load: str, changes: Mapping[str, ArrayLike]) -> np.ndarray:
        theta = np.tile(mode.theta, (max(map(np.size, changes.values())), 1))
        for name, changed in changes.items():
            theta[:, names.index(name)] = changed
        return predictor.daily(theta) - predictor.daily(predictor.without(load, theta))

    # The candidates' shared ρ is that of a model which lacked the refinements, and is too high.
    errors = mode.standardised
    least_sigma = density.spec.sigma(density.bounds[0])
    noise = density.scale * max(np.sqrt(errors @ errors / len(errors)), float(least_sigma))
    rho = pinned_rho(errors, density.readings.day)
    loads = predictor.loads(mode.theta, mode.terms)
    return term.learn(
        FitState(density.readings, mode.residuals, noise, rho, values, loads, load_with)
    )


def pressed_bases(mode: MAPEstimate) -> list[str]:
    """Return the base temperatures that lie close to an end of the paper's prior."""
    spec = mode.density.spec
    near = np.abs(spec.support - mode.theta).min(axis=0) < PRESSED
    near &= mode.free & ~spec.own_priors
    return [spec.names[i] for i in spec.ordered or () if near[i]]
