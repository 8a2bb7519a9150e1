"""Figures of a backtest. Each draws on the axes given, or on new ones, and returns them."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayes_es.backtesting.results import Backtest
from bayes_es.errors import DataError

# Okabe and Ito's colours. Their number and the markers' share no factor, so pairs never repeat.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = ("o", "s", "^", "D", "v")
_FEWEST_METERS = 10  # in a range of ρ, for its point to be drawn


def plot_coverage_by_rho(
    results: Backtest, algorithms: Sequence[str] | None = None, ax: Axes | None = None
) -> Axes:
    """Plot how often the intervals held against ρ, with bars of one standard error.

    Parameters
    ----------
    results : Backtest
        The results of `backtest`.
    algorithms : list of str, optional
        The algorithms to draw, by default all.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on, by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
    """
    ax = _plot_by_rho(results, "coverage", algorithms, ax)
    ax.axhline(100 * results.level, color="grey", linestyle="--", linewidth=1, zorder=0)
    ax.set_ylabel(f"Coverage of the {100 * results.level:g}% interval (%)")
    return ax


def plot_winkler_by_rho(
    results: Backtest, algorithms: Sequence[str] | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the Winkler score against ρ, with bars of one standard error. Lower is better.

    Parameters
    ----------
    results : Backtest
        The results of `backtest`.
    algorithms : list of str, optional
        The algorithms to draw, by default all.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on, by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
    """
    ax = _plot_by_rho(results, "winkler", algorithms, ax)
    ax.set_ylabel("Winkler score (% of the predicted total)")
    ax.set_ylim(bottom=0)
    return ax


def plot_calibration(
    results: Backtest, algorithms: Sequence[str] | None = None, ax: Axes | None = None
) -> Axes:
    """Plot achieved against nominal coverage. Below the diagonal, intervals are too narrow.

    Parameters
    ----------
    results : Backtest
        The results of `backtest`.
    algorithms : list of str, optional
        The algorithms to draw, by default all.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on, by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
    """
    ax = ax or _new_axes()
    nominal = np.arange(5, 100, 5)
    for name, style in _styles(results, algorithms):
        needed = results.experiments["level_needed"][results.experiments["algorithm"] == name]
        ax.plot(nominal, [100 * (needed <= level / 100).mean() for level in nominal], **style)
    ax.axline((0, 0), slope=1, color="grey", linestyle="--", linewidth=1, zorder=0)
    ax.set(xlabel="Nominal coverage (%)", ylabel="Achieved coverage (%)")
    ax.set(xlim=(0, 100), ylim=(0, 100))
    ax.legend(frameon=False, fontsize="small")
    return ax


def _plot_by_rho(
    results: Backtest, score: str, algorithms: Sequence[str] | None, ax: Axes | None
) -> Axes:
    ax = ax or _new_axes()
    table = results.by_rho().reset_index()
    fewest = min(_FEWEST_METERS, table["meters"].max())
    for name, style in _styles(results, algorithms):
        rows = table[(table["algorithm"] == name) & (table["meters"] >= fewest)]
        ax.errorbar(rows["rho"], rows[score], rows[f"{score}_se"], elinewidth=0.8, **style)
    ax.set_xlabel("ρ, lag-one autocorrelation of the baseline's residuals")
    ax.legend(frameon=False, fontsize="small")
    return ax


def _styles(
    results: Backtest, algorithms: Sequence[str] | None
) -> Iterator[tuple[str, dict[str, Any]]]:
    tested = list(results.experiments["algorithm"].unique())
    for name, colour, marker in zip(algorithms or tested, cycle(_COLOURS), cycle(_MARKERS)):
        if name not in tested:
            raise DataError(f"{name!r} is not in this backtest. Choose from {', '.join(tested)}.")
        yield name, {"label": name, "color": colour, "marker": marker, "markersize": 4}


def _new_axes() -> Axes:
    import matplotlib.pyplot as plt  # which chooses a backend, so only when a figure is needed

    return plt.subplots(layout="constrained")[1]
