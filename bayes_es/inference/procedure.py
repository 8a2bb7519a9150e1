"""The steps of a fit: list the candidates, choose one, calibrate its ρ, and draw from it."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from bayes_es._engine.optimiser import MAPEstimate
from bayes_es.data.calendar import Calendar
from bayes_es.data.period_data import PeriodData
from bayes_es.errors import DataError
from bayes_es.inference import importance, laplace, nuts
from bayes_es.inference.bases import bases_of, bases_to_hold, noting_bases
from bayes_es.inference.calibration import calibrate, wander_of
from bayes_es.inference.candidates import fittable, fixed_candidate, possible_candidates
from bayes_es.inference.fitted import Choice, Fitted
from bayes_es.inference.posterior import Posterior
from bayes_es.inference.refinement import StepwiseSearch
from bayes_es.inference.selection import Ranking, SubsetSearch, outlying, rho_for
from bayes_es.inference.settings import Settings
from bayes_es.model.drift import Drift
from bayes_es.model.spec import ModelSpec
from bayes_es.model.terms import TERMS, Terms
from bayes_es.model.terms.scatter import GROWTH
from bayes_es.model.terms.season import given_dates
from bayes_es.model.terms.term import Pin

_SAMPLERS = {"laplace": laplace.approximate, "importance": importance.sample, "nuts": nuts.sample}
_LOO_DRAWS = 2000


def infer(
    period_data: PeriodData,
    spec: ModelSpec,
    terms: Terms | None,
    select_from: Terms | None,
    settings: Settings,
    calendar: Calendar,
    drift: Drift,
) -> Fitted:
    """Fit a baseline with these `terms`, or with the best of those to `select_from`."""
    custom = spec.mean.custom is not None
    if (terms is not None) + (select_from is not None) + custom > 1:
        raise DataError("Give only one of `terms`, `select_from` and `signature`.")
    bases = bases_to_hold(period_data, spec, settings.fixed)
    models, refinements, skipped, period_data = (
        fixed_candidate(period_data, spec, terms or (), settings.held | bases)
        if custom or terms is not None
        else possible_candidates(period_data, spec, select_from, settings.held | bases)
    )
    _check_used(spec, settings, [*models, refinements], calendar)
    settings = replace(settings, fixed={**settings.fixed, **bases_of(bases, *models)})
    given = {n: Pin(x) for n, x in settings.fixed.items() if n == GROWTH}
    given |= given_dates(settings.fixed)
    spoken_of = {*settings.fixed, *dict(spec.replaced)}
    required = [t for t in refinements if terms is not None or spoken_of & {*TERMS[t].parameters}]
    columns = spec.mean.needs(term for terms in models for term in terms)
    for_loo = partial(_sample, settings=replace(settings, draws=_LOO_DRAWS))

    def select(period_data: PeriodData) -> tuple[SubsetSearch, Ranking]:
        search = SubsetSearch(spec, fittable(period_data, columns), models, settings.held, calendar)
        ranking = Ranking(for_loo if settings.criterion == "loo" else None)
        for candidate in search.at(rho_for(settings.noise, search.best_white, settings.fixed)):
            ranking.add(candidate)
        StepwiseSearch(search, ranking, calendar, given, required).refine(refinements)
        return search, ranking

    search, ranking = select(period_data)
    if settings.outliers is not None:
        judge = ranking.best.mode if ranking.best.mode.terms not in models else search.best_white
        which = period_data.usable & period_data.given.having(columns)
        which[which] = outlying(judge, settings.outliers)
        period_data = period_data.without(which, "outlier")
        search, ranking = select(period_data) if which.any() else (search, ranking)
    winner = ranking.best
    terms = winner.mode.terms
    if calendar != Calendar() and "day_types" not in terms:
        skipped["calendar"] = "the baseline does not show that use differs on them"
    calendar = winner.calendar if "day_types" in terms else Calendar(())

    period_data = noting_bases(period_data, bases_of(bases, terms))

    # The winner gets back the days that lacked only a column which it does not read.
    period_data = period_data.without_lacking(spec.mean.needs(terms))
    readings = fittable(period_data, spec.mean.needs(terms))
    white, mode = calibrate(winner.start, readings, calendar, settings)

    size = winner.size + (settings.noise != "white" and "rho" not in settings.fixed)
    choice = Choice(ranking.scores(), skipped, size, white.theta)
    own_priors = tuple(dict(spec.replaced))
    posterior = _sample(mode, settings)
    return Fitted(
        period_data, calendar, settings, choice, mode, posterior, drift, own_priors, wander_of(mode)
    )


def refitted(fitted: Fitted, baseline: PeriodData, columns: Collection[str]) -> Fitted:
    """Return the fit of other readings under the same brief, reading only these columns."""
    brief, spec = fitted.brief, fitted.spec.for_terms(())
    trimmed = baseline.reasons == "outlier"
    given = baseline.given.with_only(name for name in baseline.given.columns if name in columns)
    period_data = replace(baseline, given=given, reasons=np.where(trimmed, "", baseline.reasons))
    method = fitted.settings.method.replace("external", "laplace")
    asked = brief.terms, brief.select_from, replace(fitted.settings, method=method), brief.calendar
    return replace(infer(period_data, spec, *asked, fitted.drift), brief=brief)


def redrawn(fitted: Fitted, method: str, draws: int) -> Fitted:
    """Return the same fit, with new draws by this method."""
    settings = replace(fitted.settings, method=method, draws=draws)
    return replace(fitted, settings=settings, posterior=_sample(fitted.mode, settings))


def _sample(mode: MAPEstimate, settings: Settings) -> Posterior:
    return _SAMPLERS[settings.method](mode, settings.draws, settings.rng())


def _check_used(
    spec: ModelSpec, settings: Settings, candidates: list[Terms], calendar: Calendar
) -> None:
    """Refuse a choice that no candidate could act on."""
    terms = tuple({term for candidate in candidates for term in candidate})
    used = {n for n, on in zip(spec.names, spec.used_by(terms), strict=True) if on}
    if settings.noise != "ar1-s" and "rho" in dict(spec.replaced):
        raise DataError("A prior on ρ has no effect unless ρ is estimated. Use noise='ar1-s'.")
    for name in sorted({*settings.fixed, *dict(spec.replaced)} - used):
        needs = " and ".join(map(repr, spec.parameters[name].terms))
        raise DataError(f"No model here has {name}, which needs {needs}. Drop it, or add the term.")
    if calendar != Calendar() and "day_types" not in terms:
        raise DataError(
            "Quiet weekdays, holidays and closures act through the term 'day_types', which needs "
            "daily readings and the built-in signature. Add the term, or drop them."
        )
