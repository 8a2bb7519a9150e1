"""A fit and its readings as tables for people to look at."""

import numpy as np
import pandas as pd

from bayes_es.checks.metrics import one_step_errors
from bayes_es.data import autocorrelation
from bayes_es.data.period_data import PeriodData
from bayes_es.errors import DataError
from bayes_es.inference.fitted import Fitted
from bayes_es.savings.estimates import tails
from bayes_es.savings.predictions import expected


def parameters(fitted: Fitted, level: float) -> pd.DataFrame:
    """Return each parameter's `estimate`, `low`, `high` and `unit`, and if it was `fixed`."""
    places = list(fitted.places.values())
    low, high = np.quantile(fitted.posterior.theta[:, places], tails(level), axis=0)
    columns = {"estimate": fitted.centre.theta[places], "low": low, "high": high}
    more = {"unit": list(fitted.units.values()), "fixed": ~fitted.mode.free[places]}
    return pd.DataFrame(columns | more, index=pd.Index(fitted.places, name="parameter"))


def readings(fitted: Fitted, period_data: PeriodData) -> pd.DataFrame:
    """Return a period's readings, with their `expected` use. A bill's weather is its days' mean."""
    given = period_data.given
    columns = {name: given.per_reading(x) / given.length for name, x in given.columns.items()}
    mean = given.per_reading(expected(fitted, given))
    more = {
        "days": given.length,
        "quiet": fitted.calendar.quiet(given.day[given.offsets]),
        "adjustment": period_data.declared,
        "expected": np.where(given.having(fitted.needs), mean, np.nan),
        "left_out": period_data.reasons.astype(str),
    }
    return pd.DataFrame({"energy": given.energy} | columns | more, given.index)


def left_out(period_data: PeriodData) -> pd.Series:
    """Return the readings that do not count, each with the reason."""
    return pd.Series(period_data.reasons, period_data.given.index, "str", "left_out")[
        ~period_data.usable
    ]


def residuals(fitted: Fitted) -> pd.Series:
    """Return the fitted readings less their long-term predictions. [kWh]"""
    return pd.Series(fitted.centre.residuals, fitted.readings.index, name="residual")


def acf(fitted: Fitted, lags: int) -> pd.DataFrame:
    """Return the ACF of the `long_term` and `one_step` errors, and that of `ar1` noise."""
    if fitted.readings.billed:
        raise DataError("Bills have no daily residuals to take the autocorrelation of.")
    centre, day, lag = fitted.centre, fitted.readings.day, np.arange(lags + 1)
    errors = {"long_term": centre.residuals, "one_step": one_step_errors(centre)}
    columns = {
        name: autocorrelation.acf(e / centre.density.scale, day, lags) for name, e in errors.items()
    }
    return pd.DataFrame(columns | {"ar1": centre.rho**lag}, pd.Index(lag, name="lag"))
