"""The axis of dates, with the periods named above it and a long gap between them shortened."""

from collections.abc import Callable, Mapping
from typing import Any

import matplotlib.dates as mdates
import numpy as np
from matplotlib.axes import Axes

from bayes_es.periods import Period
from bayes_es.views.plots import style

_WIDEST_GAP = 0.06
"""The gap between two periods is drawn no wider than this share of their total length."""

_CLOSEST_MONTHS, _CLOSEST_OTHERS = 0.11, 0.17
"""The least share of the axis between two ticks, so that on a phone their labels do not touch."""


def mark_dates(ax: Axes, *periods: Period) -> None:
    """Make the horizontal axis span one period or two, and label it."""
    spans = np.sort(_spans(*periods), axis=0)
    start, end = spans[0, 0], spans[-1, 1]
    days = np.diff(spans).sum()
    if len(spans) == 2 and spans[1, 0] - spans[0, 1] > _WIDEST_GAP * days:
        _shorten_gap(ax, spans[0, 1], spans[1, 0], _WIDEST_GAP * days)
    ax.set_xlim(start - 0.01 * days, end + 0.01 * days)
    ticks = _ticks(spans, ax.xaxis.get_transform().transform)
    ax.set_xticks(ticks, _labels(ticks))
    ax.set_xlabel("Date")


def name_periods(ax: Axes, periods: Mapping[str, Period]) -> None:
    """Mark each period with a named bar along the top."""
    spans, top = _spans(*periods.values()), ax.get_xaxis_transform()
    for name, span, colour in zip(periods, spans, (style.DARK, style.GREEN), strict=False):
        ax.plot(
            span, [1, 1], color=colour, lw=3, solid_capstyle="butt", transform=top, clip_on=False
        )
        # The names go to opposite corners, where they cannot meet however short a period is.
        corner, side = (0, "left") if span[0] == spans.min() else (1, "right")
        ax.annotate(name, (corner, 1), (0, 6), ax.transAxes, "offset points", ha=side, color=colour)


def _spans(*periods: Period) -> np.ndarray:
    """Return the start and the end of each period, as Matplotlib's date numbers."""
    starts = mdates.date2num([period.start for period in periods])
    return np.column_stack([starts, starts + [period.days for period in periods]])


def _shorten_gap(ax: Axes, first: float, last: float, width: float) -> None:
    """Draw the days from `first` to `last` as if they were `width` days, and say so."""
    squeeze = width / (last - first)

    def forward(day: np.ndarray) -> np.ndarray:
        return day - (1 - squeeze) * (np.clip(day, first, last) - first)

    def inverse(place: np.ndarray) -> np.ndarray:
        return place + (1 / squeeze - 1) * (np.clip(place, first, first + width) - first)

    ax.set_xscale("function", functions=(forward, inverse))
    ax.axvspan(first, last, color=style.GREY, alpha=0.15, linewidth=0)
    look = {"rotation": 90, "ha": "center", "va": "center", "fontsize": "small"}
    text = f"{last - first:,.0f} days between"
    ax.text((first + last) / 2, 0.5, text, look, transform=ax.get_xaxis_transform())


def _ticks(spans: np.ndarray, place: Callable[[Any], np.ndarray]) -> list[float]:
    """Return round dates within the spans, thinned so that their labels do not touch.

    `place` maps dates to positions along the axis.
    """
    together = mdates.num2date([0, max(np.diff(spans).sum(), 4)])
    rule = mdates.AutoDateLocator(minticks=3, maxticks=9).get_locator(*together)
    dates = [
        tick
        for first, last in spans
        for tick in rule.tick_values(*mdates.num2date([first, last]))
        if first <= tick < last
    ]
    months = all(label[:3].isalpha() for label in _labels(dates))
    least = (_CLOSEST_MONTHS if months else _CLOSEST_OTHERS) * np.ptp(place(spans.ravel()))
    ticks = dates[:1]
    for date in dates[1:]:
        if np.ptp(place([ticks[-1], date])) >= least:
            ticks.append(date)
    return ticks


def _labels(ticks: list[float]) -> list[str]:
    """Write each date as briefly as can be, with its year under it wherever that changes."""
    dates = mdates.num2date(ticks)
    if len(dates) > 2 and all((date.month, date.day) == (1, 1) for date in dates):
        return [f"{date:%Y}" for date in dates]
    monthly = all(date.day == 1 for date in dates)
    labels = []
    for index, date in enumerate(dates):
        label = f"{date:%b}" if monthly else f"{date.day} {date:%b}"
        if index == 0 or date.year != dates[index - 1].year:
            label += f"\n{date:%Y}"
        labels.append(label)
    return labels
