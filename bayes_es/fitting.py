"""The front door: fit an energy signature to a baseline."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from pytensor.tensor import TensorVariable

from bayes_es import checks, reach
from bayes_es.baseline import Sieve, fixed_candidate, possible_candidates
from bayes_es.day_types import Calendar, make_calendar
from bayes_es.drift.law import Drift, load_drift
from bayes_es.errors import DataError
from bayes_es.inference import laplace, nuts, selection
from bayes_es.inference.density import Density
from bayes_es.inference.optimiser import Mode, Optimiser
from bayes_es.inference.posterior import Posterior
from bayes_es.model.signature import Signature
from bayes_es.model.structure import Structure, get_structure
from bayes_es.periods import PeriodLike, PeriodsLike
from bayes_es.readings import adjustment, from_table
from bayes_es.result import Fit, Record
from bayes_es.settings import Settings, make_settings
from bayes_es.terms import TERMS, Terms, parse_terms

_LOO_DRAWS = 2000


def fit(
    baseline: pd.DataFrame,
    *,
    terms: str | Iterable[str] | None = None,
    noise: str = "ar1-1",
    method: str | None = None,
    criterion: str = "bic",
    seed: int | None = 0,
    draws: int | None = None,
    weather: pd.DataFrame | None = None,
    select_from: str | Iterable[str] | None = None,
    fixed: Mapping[str, float] | None = None,
    priors: Mapping[str, TensorVariable] | None = None,
    signature: Signature | None = None,
    regressors: Sequence[str] = (),
    quiet_weekdays: str | Iterable[str | int] | None = None,
    holidays: str | None = None,
    closures: PeriodsLike = (),
    exclude: PeriodsLike = (),
    adjustments: Mapping[PeriodLike, float] | None = None,
    outliers: float | None = None,
    drift: Drift | str | Path | None = None,
) -> Fit:
    """Fit an energy signature with AR(1) errors to the period before a retrofit.

    Parameters
    ----------
    baseline
        A daily table, with `energy` [kWh], `temperature` [°C] and perhaps `irradiation` [W/m²]
        and `wind` [m/s]. Or bills, with `start`, `end` and `energy`.
    terms
        Any of "heating", "cooling", "sun", "wind" and "day_types". None selects them.
    noise
        "white"; "ar1-1", with ρ pinned from a white-noise fit; or "ar1-s", with ρ estimated.
        Bills cannot pin ρ, so for them "ar1-1" becomes "ar1-s", under an informative prior.
    method
        "laplace" or "nuts". The default is "laplace" for days and "nuts" for bills.
    criterion
        "bic" or "loo".
    seed
        The same seed gives the same result. None picks one, and records it.
    draws
        Posterior draws, rounded up to four equal chains: 10,000 for Laplace; for NUTS 4,000, or
        8,000 for bills.
    weather
        A daily table of weather, for bills or for a baseline that has none.
    select_from
        Select among models made of these terms only.
    fixed
        Parameters to hold at a value, such as `{"heating_base": 15.5}`.
    priors
        Priors to replace, such as `{"heating_base": pm.Normal.dist(15, 1)}`.
    signature
        A mean function of your own, in place of the terms.
    regressors
        Further columns on which use depends linearly, such as occupancy.
    quiet_weekdays, holidays, closures
        The quiet days of "day_types": weekdays, which are learned if None; a country code such
        as "FR" or "GB-ENG"; and periods.
    exclude
        Periods to leave out, such as `["2017-08-01:2017-08-20"]`.
    adjustments
        Known non-routine use over periods, taken off the readings. [kWh/day]
    outliers
        Leave out readings whose white-noise residual has a larger z-score than this.
    drift
        The drift model behind `with_drift`, or its file. The default was learned on real meters.
    """
    regressors = (regressors,) if isinstance(regressors, str) else tuple(regressors)
    columns = get_structure(signature, regressors).mean.needs(TERMS)
    readings = from_table(baseline, columns, "baseline", weather)
    structure = get_structure(signature, regressors, priors, readings.billed)
    settings = make_settings(
        structure, readings.billed, noise=noise, method=method, criterion=criterion,
        draws=draws, seed=seed, fixed=fixed, outliers=outliers,
    )  # fmt: skip
    calendar = make_calendar(quiet_weekdays, holidays, closures)
    drift = drift if isinstance(drift, Drift) else load_drift(drift)

    declared = adjustment(readings, adjustments)
    sieve = Sieve(replace(readings, energy=readings.energy - declared))
    sieve.exclude(exclude)
    candidates, skipped = _candidates(sieve, structure, terms, select_from, settings)
    _check_used(structure, settings, candidates, calendar)
    contest = _contest(sieve, structure, candidates, settings, calendar)

    rho = selection.rho_for(settings.noise, contest.best_white, settings.fixed)
    by_loo = settings.criterion == "loo"
    start, table = contest.choose(
        rho, (lambda mode: _sample(mode, settings, _LOO_DRAWS)) if by_loo else None
    )
    if calendar != Calendar() and "day_types" not in start.terms:
        skipped["calendar"] = "the baseline does not show that use differs on them"
    calendar = contest.calendar if "day_types" in start.terms else Calendar(())
    white, mode = selection.calibrate(
        _own_optimiser(sieve, start, calendar, settings), start, settings.noise
    )
    record = Record(
        readings=readings,
        reasons=sieve.reasons,
        declared=declared,
        candidates=table,
        skipped=skipped,
        size=contest.size(start) + (settings.noise != "white" and "rho" not in settings.fixed),
        white_theta=white.theta,
        own_priors=tuple(sorted(priors or ())),
    )
    result = Fit(mode, _sample(mode, settings, settings.draws), settings, calendar, drift, record)
    reach.warn(checks.of_inference(result), stacklevel=2)
    return result


def _candidates(
    sieve: Sieve,
    structure: Structure,
    terms: str | Iterable[str] | None,
    select_from: str | Iterable[str] | None,
    settings: Settings,
) -> tuple[list[Terms], dict[str, str]]:
    custom = structure.mean.custom is not None
    if (terms is not None) + (select_from is not None) + custom > 1:
        raise DataError("Give only one of `terms`, `select_from` and `signature`.")
    if custom or terms is not None:
        chosen = parse_terms(() if terms is None else terms)
        return fixed_candidate(sieve, structure, chosen, settings.held), {}
    allowed = None if select_from is None else parse_terms(select_from)
    return possible_candidates(sieve, structure, allowed, settings.held)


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
    sieve: Sieve,
    structure: Structure,
    candidates: list[Terms],
    settings: Settings,
    calendar: Calendar,
) -> selection.Contest:
    """Fit the candidates with white noise, a second time if that shows outliers to drop."""
    columns = structure.mean.needs(tuple(term for terms in candidates for term in terms))

    def run() -> selection.Contest:
        readings = sieve.take(columns)
        return selection.Contest(structure, readings, candidates, settings.held, calendar)

    contest = run()
    if settings.outliers is None:
        return contest
    outlying = sieve.complete(columns)
    outlying[outlying] = selection.outlying(contest.best_white, settings.outliers)
    sieve.drop(outlying, "outlier")
    return run() if outlying.any() else contest


def _own_optimiser(sieve: Sieve, start: Mode, calendar: Calendar, settings: Settings) -> Optimiser:
    """The winner gets back the days that lacked only a column which it does not read."""
    structure = start.density.structure
    columns = structure.mean.needs(start.terms)
    sieve.drop_lacking(columns)
    readings = sieve.take(columns)
    if "day_types" in start.terms:
        readings = readings.with_columns(quiet=calendar.quiet(readings.day).astype(np.float64))
    return Optimiser(Density(structure, readings), settings.held)


def _sample(mode: Mode, settings: Settings, draws: int) -> Posterior:
    sampler = laplace.approximate if settings.method == "laplace" else nuts.sample
    return sampler(mode, draws, settings.rng())
