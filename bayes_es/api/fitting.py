"""Fit an energy signature to a baseline, or load a saved fit."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from pytensor.tensor import TensorVariable

from bayes_es.api.fit import Fit
from bayes_es.checks.posterior import warn_of_posterior
from bayes_es.inference.options import FitOptions
from bayes_es.inference.procedure import fit_baseline
from bayes_es.model.error_models import ErrorModel
from bayes_es.model.signature import Signature
from bayes_es.views.netcdf import read_fit


def _listing_the_options[F: Callable[..., Any]](function: F) -> F:
    """Show the fields of `FitOptions` in place of `**options`, in `help` and in Jupyter."""
    own = inspect.signature(function)
    named = [each for each in own.parameters.values() if each.kind != each.VAR_KEYWORD]
    options = inspect.signature(FitOptions).parameters.values()
    function.__signature__ = own.replace(parameters=[*named, *options])  # type: ignore[attr-defined]
    described = (inspect.getdoc(FitOptions) or "").partition("Parameters\n----------\n")[2]
    function.__doc__ = (inspect.getdoc(function) or "").replace("**options", described)
    return function


@_listing_the_options
def fit(baseline: pd.DataFrame, *, weather: pd.DataFrame | None = None, **options: Any) -> Fit:
    """Fit an energy signature with autocorrelated errors to the period before a retrofit.

    Parameters
    ----------
    baseline : pandas.DataFrame
        A daily table, indexed by date, with `energy` [kWh], `temperature` [°C] and perhaps
        `irradiation` [W/m²] and `wind` [m/s]. Or bills, with `start`, `end` and `energy`, and
        perhaps each bill's mean weather, its degree days such as `hdd_15.5` [K·days], and its
        regressors.
    weather : pandas.DataFrame, optional
        The weather, if the baseline has none. It is a daily table, whose days before the baseline
        also serve the term "inertia". Or it is a table of longer periods, such as months, with
        the same columns as bills.
    **options

    Returns
    -------
    Fit
        The selected model and its posterior. Its `savings` method gives the savings.

    Raises
    ------
    DataError
        If the baseline or an option cannot be used. The message gives a remedy.

    See Also
    --------
    measure : The whole job, from both periods and the date of the retrofit.

    References
    ----------
    L. Gondian and T. Thiery, *Validation of methods to estimate the uncertainty of buildings
    energy savings in a controlled numerical setting and Bayesian energy signature with
    autocorrelated errors*, section 3.

    Examples
    --------
    >>> import bayes_es as bes
    >>> days = bes.load_sample("retrofit")
    >>> fit = bes.fit(days.loc["2017"], terms="heating", exclude_column="vacation")
    >>> list(fit.params)
    ['base_load', 'heating_slope', 'heating_base', 'sigma', 'rho']
    >>> fit.savings(days.loc["2019"]).estimate > 0
    True
    """
    return fit_with(baseline, weather, FitOptions(**options))


def fit_with(baseline: pd.DataFrame, weather: pd.DataFrame | None, options: FitOptions) -> Fit:
    """Fit a baseline with options that are already checked, and warn of a doubtful posterior."""
    fitted = fit_baseline(baseline, weather, options)
    warn_of_posterior(fitted)
    return Fit(fitted)


def load(
    path: str | Path,
    *,
    signature: Signature | None = None,
    priors: Mapping[str, TensorVariable] | None = None,
    noise: ErrorModel | None = None,
) -> Fit:
    """Read a fit that `Fit.save` wrote. It gives the same totals and savings as it did.

    A file holds no code, so anything that you wrote yourself must be given again.

    Parameters
    ----------
    path : str or path
        The netCDF file.
    signature : Signature, optional
        The mean function of your own that the fit was made with.
    priors : dict, optional
        The priors that you replaced. Totals and savings do not need them, but `Fit.model` does.
    noise : ErrorModel, optional
        The error model of your own that the fit was made with.

    Returns
    -------
    Fit
    """
    return Fit(read_fit(path, signature, priors, noise))
