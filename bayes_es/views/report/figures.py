"""The report's figures, as images to embed: each laid out for a page, and again for a phone."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_es.views.plots import curves, densities, series, style
from bayes_es.views.plots.units import relabel
from bayes_es.views.subjects import SavingsLike
from bayes_es.views.units import Display

_WIDE, _NARROW = (6.7, 2.5), (3.15, 2.4)  # of the axes, without their labels [inches]
_LABELS, _MARGIN = 0.9, 0.05  # the usual width of the labels, and the space around all [inches]
_SETTINGS = {"svg.hashsalt": "bayes-es", "axes.spines.top": False, "axes.spines.right": False}

_FOR_CLIENTS = ("timeline", "cumulative", "signature")
"""These are in the units that the user chose. The appendix is in kWh and °C."""

_MOST_DRAWN = 1100
"""With more readings, the marks become pixels, so that the page's size has a bound."""


@dataclass(frozen=True)
class Image:
    """One figure in its two layouts, each a `data:` address."""

    wide: str
    narrow: str


def draw_figures(savings: SavingsLike, level: float, display: Display) -> dict[str, Image]:
    """Return the figures that this result can have, by the names of their plots."""
    fit = savings.fit
    wanted = {
        "timeline": partial(series.timeline, savings, level=level),
        "cumulative": partial(series.cumulative, savings, level=level),
        "distribution": partial(densities.distribution, savings, level=level),
        "residuals": partial(series.residuals, fit),
    }
    if curves.has_temperature(fit.fitted):
        wanted["signature"] = partial(curves.signature, fit, level=level)
    if not fit.fitted.readings.billed:
        wanted["acf"] = partial(series.acf, fit, level=level)
    crowded = len(fit.fitted.baseline.given) + len(savings.avoided.reporting.given) > _MOST_DRAWN
    with matplotlib.style.context(["default", _SETTINGS]):
        return {
            name: _image(plot, crowded, display if name in _FOR_CLIENTS else Display())
            for name, plot in wanted.items()
        }


def _image(plot: Callable[..., Axes], crowded: bool, display: Display) -> Image:
    figure = Figure((_WIDE[0] + _LABELS, _WIDE[1]))
    ax = plot(ax=figure.subplots())
    relabel(ax, display)
    for marks in (*ax.lines, *ax.collections):
        marks.set_rasterized(crowded)
    return Image(_address(figure, _WIDE), _address(figure, _NARROW))


def _address(figure: Figure, size: tuple[float, float]) -> str:
    """Cut the image to what the axes and their labels take: a layout engine would draw it twice."""
    (ax,), (width, height) = figure.axes, size
    figure.set_size_inches(width + _LABELS, height)
    ax.set_position((0, 0, width / (width + _LABELS), 1))
    style.legend(ax)
    box, buffer = figure.get_tightbbox().padded(_MARGIN), io.BytesIO()
    figure.savefig(buffer, format="svg", dpi=150, bbox_inches=box, metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}"
