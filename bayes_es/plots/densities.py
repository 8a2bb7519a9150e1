"""Distributions: of totals, of the savings, and of the parameters."""

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from bayes_es.errors import DataError
from bayes_es.estimates import Estimate, amount, tails
from bayes_es.plots import style
from bayes_es.result import Fit
from bayes_es.savings import Savings

if TYPE_CHECKING:
    from bayes_es.comparison import Comparison

_DASHES = ("-", "--", "-.", ":")
_SHOWN = 0.998
"""The share of the draws that a density spans. Drift's tails would otherwise fill the figure."""


def totals(totals: Mapping[str, Estimate], *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """Overlay the distributions of totals, such as `{"with sun": fit.total(weather)}`.

    Under them, a dot marks each estimate and a bar its interval.
    """
    if not isinstance(totals, Mapping) or not totals:
        raise DataError("Give the totals by name, such as {'heating': fit.total(weather)}.")
    return _overlay(totals, level, "Total use (kWh)", ax)


def distribution(savings: Savings, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """Plot the distribution of the savings, without drift and with it, and both intervals."""
    both = {style.WITHOUT_DRIFT: savings, style.WITH_DRIFT: savings.with_drift}
    ax = _overlay(both, level, "Savings (kWh)", ax)
    ax.axvline(0, color=style.DARK, linewidth=0.8, zorder=1)
    return ax


def marginals(comparison: "Comparison", *, ax: style.Panels | None = None) -> np.ndarray:
    """Overlay Laplace and NUTS, in a panel for each parameter and one for the total."""
    units = comparison.table["unit"]
    panels = style.panels(ax, len(units))
    for panel, (name, unit) in zip(panels, units.items(), strict=True):
        laplace, nuts = (draws[name] for draws in comparison._draws)
        _density(panel, laplace, color=style.BLUE, label="Laplace")
        _density(panel, nuts, color=style.ORANGE, linestyle="--", label="NUTS")
        _label(panel, style.with_unit(name, unit))
    return _shared_legend(panels, own=ax is None)


def prior_posterior(fit: Fit, *, ax: style.Panels | None = None) -> np.ndarray:
    """Plot each parameter's posterior over its prior, on one scale of density.

    Most priors are hundreds of times wider than their posteriors, so each is drawn from its exact
    density, near the posterior. One that lies flat along the axis had no say.
    """
    if fit._record.own_priors:
        _ = fit.model  # which refuses a loaded fit that has lost them
    mode = fit._mode
    free = {name: i for name, i in fit._places.items() if mode.free[i]}
    panels = style.panels(ax, len(free))
    for panel, (name, i) in zip(panels, free.items(), strict=True):
        draws = fit._posterior.theta[:, i]
        low, high = np.quantile(draws, tails(_SHOWN))
        ends = np.clip([2 * low - high, 2 * high - low], *mode.density.bounds[:, i])
        theta = np.tile(mode.theta, (200, 1))
        theta[:, i] = np.linspace(ends[0], ends[1], 202)[1:-1]
        prior = np.exp(mode.density.prior_terms(theta)[:, i])
        peak = _density(panel, draws, color=style.BLUE, label="Posterior")
        panel.plot(theta[:, i], prior, color=style.ORANGE, linestyle="--", label="Prior")
        _label(panel, style.with_unit(name, fit.units[name]))
        panel.set_ylim(-0.03 * peak, 1.05 * np.clip(prior.max(), peak, 2 * peak))
    return _shared_legend(panels, own=ax is None)


def _overlay(answers: Mapping[str, Estimate], level: float, label: str, ax: Axes | None) -> Axes:
    intervals = [answer.interval(level) for answer in answers.values()]
    ax = style.axes(ax)
    looks = list(zip(answers, intervals, cycle(style.PALETTE), cycle(_DASHES)))
    peak = 0.0
    for name, (low, high), colour, dashes in looks:
        text = style.literal(f"{name}: {amount(low)} to {amount(high)}")
        shown = max(level, 0.99)
        look = {"color": colour, "linestyle": dashes, "label": text}
        peak = max(peak, _density(ax, answers[name].draws, shown, **look))
    for row, (name, interval, colour, _) in enumerate(looks, start=1):
        height = -0.06 * peak * row
        ax.plot(interval, [height, height], color=colour, linewidth=2.5, solid_capstyle="butt")
        ax.plot(answers[name].estimate, height, "o", color=colour, markeredgecolor="white")
    _label(ax, f"{label}, with {style.percent(level)} intervals")
    style.legend(ax)
    return ax


def _density(ax: Axes, draws: np.ndarray, shown: float = _SHOWN, **look: Any) -> float:
    """Draw the density of the draws' central part, and return its greatest value."""
    from arviz_stats.base import array_stats

    low, high = np.quantile(draws, tails(shown))
    if low == high:
        ax.axvline(low, **look)
        return 0.0
    grid, density, _ = array_stats.kde(draws[(draws >= low) & (draws <= high)], bw="silverman")
    ax.plot(grid, shown * density, **look)
    ax.fill_between(grid, shown * density, color=look["color"], alpha=0.12, linewidth=0)
    return float(shown * density.max())


def _label(ax: Axes, label: str) -> None:
    ax.set(xlabel=label, ylabel="Probability density", yticks=[])
    style.numbers(ax.xaxis, most=4)


def _shared_legend(panels: np.ndarray, own: bool) -> np.ndarray:
    """Name the lines once: for the whole figure if it is ours, or else in the first panel."""
    first = panels[0]
    if own:
        entries = first.get_legend_handles_labels()
        first.figure.legend(*entries, loc="outside lower center", ncols=2, frameon=False)
    else:
        first.legend(frameon=False, fontsize="small")
    return panels
