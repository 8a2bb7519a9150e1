"""Matplotlib plots. Each draws on the `ax` that it is given, or on a new figure, and returns it.

A plot with several panels takes and returns an array of axes. None changes Matplotlib's settings.
"""

from bayes_es.backtesting.plots import plot_calibration as calibration
from bayes_es.backtesting.plots import plot_coverage_by_rho as coverage_by_rho
from bayes_es.backtesting.plots import plot_winkler_by_rho as winkler_by_rho
from bayes_es.views.plots.curves import signature
from bayes_es.views.plots.densities import distribution, marginals, prior_posterior, totals
from bayes_es.views.plots.diagnostics import loo_pit, pair, posterior_predictive, rank, trace
from bayes_es.views.plots.drift import level
from bayes_es.views.plots.hours import average_day, heat_map
from bayes_es.views.plots.programme import against_expected, against_size, forest
from bayes_es.views.plots.series import acf, cumulative, residuals, timeline

__all__ = [
    "acf",
    "against_expected",
    "against_size",
    "average_day",
    "calibration",
    "coverage_by_rho",
    "cumulative",
    "distribution",
    "forest",
    "heat_map",
    "level",
    "loo_pit",
    "marginals",
    "pair",
    "posterior_predictive",
    "prior_posterior",
    "rank",
    "residuals",
    "signature",
    "timeline",
    "totals",
    "trace",
    "winkler_by_rho",
]
