"""The steps of a fit, from a baseline's table to its posterior. Start reading at `fit_baseline`."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_es.data.calendar import Calendar
from bayes_es.data.period_data import PeriodData
from bayes_es.data.resample import in_weeks
from bayes_es.data.tables import from_table
from bayes_es.errors import DataError
from bayes_es.inference.bases import bases_of, bases_to_hold, by_load, noting_bases
from bayes_es.inference.calibration import calibrate, wander_of
from bayes_es.inference.candidates import fittable, list_candidates, possible_terms
from bayes_es.inference.choosing import choose_terms
from bayes_es.inference.fitted import Choice, Fitted
from bayes_es.inference.options import FitOptions, check_fixed
from bayes_es.inference.samplers import draw_posterior
from bayes_es.inference.settings import Settings, settings_for
from bayes_es.model.drift import Drift
from bayes_es.model.spec import ModelSpec
from bayes_es.model.terms import TERMS


def fit_baseline(table: pd.DataFrame, weather: pd.DataFrame | None, options: FitOptions) -> Fitted:
    """Fit a baseline of days or of bills.

    Parameters
    ----------
    table, weather
        As `bayes_es.fit` takes them.
    options
        What the user asked for.

    Returns
    -------
    Fitted
        The chosen model, its mode and its posterior draws.
    """
    columns = options.spec(billed=False, terms=(), priors=False).mean.needs(TERMS)
    readings = from_table(table, columns, "baseline", weather, bases=by_load(options.fixed))
    readings = in_weeks(readings)
    terms = possible_terms(options.allowed_terms, readings.billed, options.fixed_values)
    spec = options.spec(readings.billed, terms)
    check_fixed(spec, options.fixed_values)
    baseline = options.corrections.apply(readings, table, weather, "baseline")
    return _infer(baseline, spec, options, settings_for(options, readings))


def refitted(fitted: Fitted, baseline: PeriodData, columns: Collection[str]) -> Fitted:
    """Fit other readings with the same options and settings, reading only these columns."""
    given = baseline.given.with_only(name for name in baseline.given.columns if name in columns)
    reasons = np.where(baseline.reasons == "outlier", "", baseline.reasons)  # to be found afresh
    settings = fitted.settings
    if settings.method == "external":  # the user's own sampler cannot be run again
        settings = replace(settings, method="laplace")
    baseline = replace(baseline, given=given, reasons=reasons)
    again = _infer(baseline, fitted.spec.for_terms(()), fitted.options, settings)
    return replace(again, drift=fitted.drift)


def redrawn(fitted: Fitted, method: str, draws: int) -> Fitted:
    """Return the same fit, with new draws by this method."""
    settings = replace(fitted.settings, method=method, draws=draws)
    return replace(fitted, settings=settings, posterior=draw_posterior(fitted.mode, settings))


def _infer(
    baseline: PeriodData, spec: ModelSpec, options: FitOptions, settings: Settings
) -> Fitted:
    if settings.noise != "ar1-s" and "rho" in dict(spec.replaced):
        raise DataError("A prior on ρ has no effect unless ρ is estimated. Use noise='ar1-s'.")

    # 1. List the models that the readings can support.
    bases = bases_to_hold(baseline, spec, settings.fixed)
    candidates = list_candidates(baseline, spec, options, settings.held | bases)
    settings = replace(settings, fixed={**settings.fixed, **bases_of(bases, *candidates.models)})

    # 2. Choose one. This may leave outliers out of the baseline.
    ranking, baseline = choose_terms(candidates, spec, options, settings)
    winner = ranking.best
    terms = winner.mode.terms
    calendar = winner.calendar if "day_types" in terms else Calendar(())
    skipped = dict(candidates.skipped)
    if options.calendar != Calendar() and "day_types" not in terms:
        skipped["calendar"] = "the baseline does not show that use differs on them"

    # 3. Fit it with white noise, pin ρ from those residuals, and find its mode at that ρ.
    # It gets back the days that lacked only a column which it does not read.
    baseline = noting_bases(baseline, bases_of(bases, terms))
    baseline = baseline.without_lacking(spec.mean.needs(terms))
    readings = fittable(baseline, spec.mean.needs(terms))
    white, mode = calibrate(winner.start, readings, calendar, settings)
    size = winner.size
    if settings.noise != "white" and "rho" not in settings.fixed:
        size += 1

    # 4. Draw from its posterior.
    assert isinstance(options.drift, Drift)
    return Fitted(
        baseline=baseline,
        calendar=calendar,
        options=options,
        settings=settings,
        choice=Choice(ranking.scores(), skipped, size, white.theta),
        mode=mode,
        posterior=draw_posterior(mode, settings),
        drift=options.drift,
        own_priors=tuple(dict(spec.replaced)),
        wander=wander_of(mode),
    )
