"""The front door: fit an energy signature to a baseline, or load such a fit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd
from pytensor.tensor import TensorVariable

from bayes_es.api.fit import Fit
from bayes_es.checks.posterior import warn_of_posterior
from bayes_es.data.calendar import make_calendar
from bayes_es.data.corrections import Corrections
from bayes_es.data.resample import in_weeks
from bayes_es.data.tables import from_table
from bayes_es.inference.bases import by_load
from bayes_es.inference.candidates import FEWEST_BILLS, possible_terms
from bayes_es.inference.fitted import Brief
from bayes_es.inference.procedure import infer
from bayes_es.inference.settings import make_settings, with_seasons
from bayes_es.model.drift import Drift, load_drift
from bayes_es.model.signature import Signature
from bayes_es.model.spec import get_spec
from bayes_es.model.terms import TERMS, parse_terms
from bayes_es.periods import PeriodLike, PeriodsLike
from bayes_es.views.netcdf import read_fit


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
    holidays: str | Path | None = None,
    closures: PeriodsLike | Path = (),
    exclude: PeriodsLike = (),
    adjustments: Mapping[PeriodLike, float] | None = None,
    outliers: float | None = None,
    drift: Drift | str | Path | None = None,
    heating_season: str | None = None,
    cooling_season: str | None = None,
    exclude_column: str | None = None,
) -> Fit:
    """Fit an energy signature with AR(1) errors to the period before a retrofit.

    Parameters
    ----------
    baseline
        A daily table, with `energy` [kWh], `temperature` [°C] and perhaps `irradiation` [W/m²]
        and `wind` [m/s]. Or bills, with `start`, `end` and `energy`, and perhaps each one's mean
        weather, its degree days such as `hdd_15.5` [K·days], and its regressors.
    terms
        Any of "heating", "cooling", "sun", "wind" and "day_types", and of the refinements
        "inertia", "scatter", "season" and "wide_bases". None selects them.
    noise
        "white"; "ar1-1", with ρ pinned from a white-noise fit; or "ar1-s", with ρ estimated.
        Bills cannot pin ρ, so for them "ar1-1" becomes "ar1-s", under an informative prior.
    method
        "laplace", "importance" or "nuts". Days default to "laplace" and bills to "importance",
        but to "nuts" under a `signature`, or under given `terms` with daily weather.
    criterion
        "bic" or "loo".
    seed
        The same seed gives the same result. None picks one, and records it.
    draws
        Posterior draws, rounded up to four equal chains: 10,000 for Laplace, 4,000 for NUTS, and
        8,000 for importance sampling or for NUTS on bills.
    weather
        The weather, if the baseline has none: a daily table, whose days before the baseline serve
        "inertia"; or a table of longer periods such as months, with columns like a bill's.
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
        as "FR" or "GB-ENG"; and periods. The last two may be files of dates, as CSV or iCalendar.
    exclude, exclude_column
        Periods to leave out, such as `["2017-08-01:2017-08-20"]`; and a column that is true on
        days to leave out. Like the next two, they hold for `Fit.savings` too.
    adjustments
        Known non-routine use over periods, taken off the readings. [kWh/day]
    outliers
        Leave out readings whose white-noise residual has a larger z-score than this.
    drift
        The drift model behind `with_drift`, or its file. The default was learned on real meters.
    heating_season, cooling_season
        The first and the last day of the year on which it runs, such as "10-15:04-15".
    """
    regressors = (regressors,) if isinstance(regressors, str) else tuple(regressors)
    columns = get_spec(signature, regressors, terms=()).mean.needs(TERMS)
    readings = in_weeks(from_table(baseline, columns, "baseline", weather, bases=by_load(fixed)))
    asked, among = (None if names is None else parse_terms(names) for names in (terms, select_from))
    fixed = with_seasons(fixed, heating=heating_season, cooling=cooling_season)
    possible = possible_terms(among if asked is None else asked, readings.billed, fixed)
    spec = get_spec(signature, regressors, priors, readings.billed, possible)
    # NUTS is slow on weeks of readings, and cannot reach the tails that four bills leave.
    as_in_the_paper = terms is not None and not readings.assumed and len(readings) >= FEWEST_BILLS
    settings = make_settings(
        spec, noise=noise, method=method, criterion=criterion,
        draws=draws, seed=seed, fixed=fixed, outliers=outliers,
        selecting=signature is None and not as_in_the_paper,
    )  # fmt: skip
    calendar = make_calendar(quiet_weekdays, holidays, closures)
    drift = drift if isinstance(drift, Drift) else load_drift(drift)
    corrections = Corrections.of(exclude, adjustments, exclude_column)
    period_data = corrections.apply(readings, baseline, weather, "baseline")
    fitted = infer(period_data, spec, asked, among, settings, calendar, drift)
    fitted = replace(fitted, brief=Brief(asked, among, calendar, corrections, settings.outliers))
    warn_of_posterior(fitted)
    return Fit(fitted)


def load(
    path: str | Path,
    *,
    signature: Signature | None = None,
    priors: Mapping[str, TensorVariable] | None = None,
) -> Fit:
    """Read a fit that `Fit.save` wrote. It gives the same totals and savings.

    Parameters
    ----------
    signature
        The mean function of your own that the fit was made with, since a file holds no code.
    priors
        The priors that you replaced. Only `Fit.model` needs them.
    """
    return Fit(read_fit(path, signature, priors))
