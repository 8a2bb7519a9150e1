"""The steps of a fit: list the candidates, choose one, calibrate its ρ, and draw from it."""

from dataclasses import replace
from functools import partial

from bayes_es.data.calendar import Calendar
from bayes_es.data.sieve import Sieve
from bayes_es.errors import DataError
from bayes_es.inference import laplace, nuts, selection
from bayes_es.inference.candidates import fittable, fixed_candidate, possible_candidates
from bayes_es.inference.density import Density
from bayes_es.inference.fitted import Choice, Fitted
from bayes_es.inference.optimiser import Mode, Optimiser
from bayes_es.inference.posterior import Posterior
from bayes_es.inference.settings import Settings
from bayes_es.model.drift import Drift
from bayes_es.model.structure import Structure
from bayes_es.model.terms import Terms

_SAMPLERS = {"laplace": laplace.approximate, "nuts": nuts.sample}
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
    models, skipped, sieve = (
        fixed_candidate(sieve, structure, terms or (), settings.held)
        if custom or terms is not None
        else possible_candidates(sieve, structure, select_from, settings.held)
    )
    _check_used(structure, settings, models, calendar)
    sieve, contest = _contest(sieve, structure, models, settings, calendar)

    rho = selection.rho_for(settings.noise, contest.best_white, settings.fixed)
    for_loo = partial(_sample, settings=replace(settings, draws=_LOO_DRAWS))
    winner, scores = contest.choose(rho, for_loo if settings.criterion == "loo" else None)
    if calendar != Calendar() and "day_types" not in winner.terms:
        skipped["calendar"] = "the baseline does not show that use differs on them"
    calendar = contest.calendar if "day_types" in winner.terms else Calendar(())

    # The winner gets back the days that lacked only a column which it does not read.
    columns = structure.mean.needs(winner.terms)
    sieve = sieve.without_lacking(columns)
    readings = structure.mean.inputs(fittable(sieve, columns), winner.terms, calendar)
    optimiser = Optimiser(Density(structure, readings), settings.held)
    white, mode = selection.calibrate(optimiser, winner, settings.noise)

    size = contest.size(winner) + (settings.noise != "white" and "rho" not in settings.fixed)
    choice = Choice(scores, skipped, size, white.theta)
    own_priors = tuple(dict(structure.replaced))
    posterior = _sample(mode, settings)
    return Fitted(sieve, calendar, settings, choice, mode, posterior, drift, own_priors)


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


def _contest(
    sieve: Sieve, structure: Structure, models: list[Terms], settings: Settings, calendar: Calendar
) -> tuple[Sieve, selection.Contest]:
    """Fit the candidates with white noise, a second time if that shows outliers to drop."""
    columns = structure.mean.needs(term for terms in models for term in terms)

    def run(sieve: Sieve) -> selection.Contest:
        readings = fittable(sieve, columns)
        return selection.Contest(structure, readings, models, settings.held, calendar)

    contest = run(sieve)
    if settings.outliers is None:
        return sieve, contest
    outlying = sieve.usable & sieve.given.having(columns)
    outlying[outlying] = selection.outlying(contest.best_white, settings.outliers)
    sieve = sieve.without(outlying, "outlier")
    return sieve, run(sieve) if outlying.any() else contest
