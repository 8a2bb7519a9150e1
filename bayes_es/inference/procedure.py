"""The steps of a fit: list the candidates, choose one, calibrate its ρ, and draw from it."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from bayes_es.data.calendar import Calendar
from bayes_es.data.sieve import Sieve
from bayes_es.errors import DataError
from bayes_es.inference import importance, laplace, nuts
from bayes_es.inference.bases import bases_of, bases_to_hold, noting_bases
from bayes_es.inference.calibration import calibrate, wander_of
from bayes_es.inference.candidates import fittable, fixed_candidate, possible_candidates
from bayes_es.inference.fitted import Choice, Fitted
from bayes_es.inference.optimiser import Mode
from bayes_es.inference.posterior import Posterior
from bayes_es.inference.refinement import Refiner
from bayes_es.inference.selection import Contest, Ranking, outlying, rho_for
from bayes_es.inference.settings import Settings
from bayes_es.model.drift import Drift
from bayes_es.model.structure import Structure
from bayes_es.model.terms import TERMS, Terms
from bayes_es.model.terms.scatter import GROWTH
from bayes_es.model.terms.season import given_dates
from bayes_es.model.terms.term import Pin

_SAMPLERS = {"laplace": laplace.approximate, "importance": importance.sample, "nuts": nuts.sample}
_LOO_DRAWS = 2000


def infer(
    sieve: Sieve,
    structure: Structure,
    terms: Terms | None,
    select_from: Terms | None,
    settings: Settings,
    calendar: Calendar,
    drift: Drift,
) -> Fitted:
    """Fit a baseline with these `terms`, or with the best of those to `select_from`."""
    custom = structure.mean.custom is not None
    if (terms is not None) + (select_from is not None) + custom > 1:
        raise DataError("Give only one of `terms`, `select_from` and `signature`.")
    bases = bases_to_hold(sieve, structure, settings.fixed)
    models, refinements, skipped, sieve = (
        fixed_candidate(sieve, structure, terms or (), settings.held | bases)
        if custom or terms is not None
        else possible_candidates(sieve, structure, select_from, settings.held | bases)
    )
    _check_used(structure, settings, [*models, refinements], calendar)
    settings = replace(settings, fixed={**settings.fixed, **bases_of(bases, *models)})
    given = {n: Pin(x) for n, x in settings.fixed.items() if n == GROWTH}
    given |= given_dates(settings.fixed)
    spoken_of = {*settings.fixed, *dict(structure.replaced)}
    required = [t for t in refinements if terms is not None or spoken_of & {*TERMS[t].parameters}]
    columns = structure.mean.needs(term for terms in models for term in terms)
    for_loo = partial(_sample, settings=replace(settings, draws=_LOO_DRAWS))

    def select(sieve: Sieve) -> tuple[Contest, Ranking]:
        contest = Contest(structure, fittable(sieve, columns), models, settings.held, calendar)
        ranking = Ranking(for_loo if settings.criterion == "loo" else None)
        for candidate in contest.at(rho_for(settings.noise, contest.best_white, settings.fixed)):
            ranking.add(candidate)
        Refiner(contest, ranking, calendar, given, required).refine(refinements)
        return contest, ranking

    contest, ranking = select(sieve)
    if settings.outliers is not None:
        judge = ranking.best.mode if ranking.best.mode.terms not in models else contest.best_white
        which = sieve.usable & sieve.given.having(columns)
        which[which] = outlying(judge, settings.outliers)
        sieve = sieve.without(which, "outlier")
        contest, ranking = select(sieve) if which.any() else (contest, ranking)
    winner = ranking.best
    terms = winner.mode.terms
    if calendar != Calendar() and "day_types" not in terms:
        skipped["calendar"] = "the baseline does not show that use differs on them"
    calendar = winner.calendar if "day_types" in terms else Calendar(())

    sieve = noting_bases(sieve, bases_of(bases, terms))

    # The winner gets back the days that lacked only a column which it does not read.
    sieve = sieve.without_lacking(structure.mean.needs(terms))
    readings = fittable(sieve, structure.mean.needs(terms))
    white, mode = calibrate(winner.start, readings, calendar, settings)

    size = winner.size + (settings.noise != "white" and "rho" not in settings.fixed)
    choice = Choice(ranking.scores(), skipped, size, white.theta)
    own_priors = tuple(dict(structure.replaced))
    posterior = _sample(mode, settings)
    return Fitted(
        sieve, calendar, settings, choice, mode, posterior, drift, own_priors, wander_of(mode)
    )


def refitted(fitted: Fitted, baseline: Sieve, columns: Collection[str]) -> Fitted:
    """Return the fit of other readings under the same brief, reading only these columns."""
    brief, structure = fitted.brief, fitted.structure.for_terms(())
    trimmed = baseline.reasons == "outlier"
    given = baseline.given.with_only(name for name in baseline.given.columns if name in columns)
    sieve = replace(baseline, given=given, reasons=np.where(trimmed, "", baseline.reasons))
    method = fitted.settings.method.replace("external", "laplace")
    asked = brief.terms, brief.select_from, replace(fitted.settings, method=method), brief.calendar
    return replace(infer(sieve, structure, *asked, fitted.drift), brief=brief)


def redrawn(fitted: Fitted, method: str, draws: int) -> Fitted:
    """Return the same fit, with new draws by this method."""
    settings = replace(fitted.settings, method=method, draws=draws)
    return replace(fitted, settings=settings, posterior=_sample(fitted.mode, settings))


def _sample(mode: Mode, settings: Settings) -> Posterior:
    return _SAMPLERS[settings.method](mode, settings.draws, settings.rng())


def _check_used(
    structure: Structure, settings: Settings, candidates: list[Terms], calendar: Calendar
) -> None:
    """Refuse a choice that no candidate could act on."""
    terms = tuple({term for candidate in candidates for term in candidate})
    used = {n for n, on in zip(structure.names, structure.used_by(terms), strict=True) if on}
    if settings.noise != "ar1-s" and "rho" in dict(structure.replaced):
        raise DataError("A prior on ρ has no effect unless ρ is estimated. Use noise='ar1-s'.")
    for name in sorted({*settings.fixed, *dict(structure.replaced)} - used):
        needs = " and ".join(map(repr, structure.parameters[name].terms))
        raise DataError(f"No model here has {name}, which needs {needs}. Drop it, or add the term.")
    if calendar != Calendar() and "day_types" not in terms:
        raise DataError(
            "Quiet weekdays, holidays and closures act through the term 'day_types', which needs "
            "daily readings and the built-in signature. Add the term, or drop them."
        )
