"""What the plots share: colours, axes, legends and labels."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.legend import Legend
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import offset_copy

from bayes_es.errors import DataError

type Panels = Sequence[Axes] | np.ndarray

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PINK, RED, SKY = PALETTE = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9",
)  # fmt: skip
DARK, GREY = "#404040", "#8C8C8C"

SIZE = (8.0, 4.0)
"""Of a figure with one panel. [inches]"""

DAILY_USE = "Use (kWh/day)"
WITHOUT_DRIFT, WITH_DRIFT = "Without drift", "With drift"

_LETTER, _HANDLE = 0.062, 0.5  # what a legend's entry takes, for each letter and besides [inches]


def axes(ax: Axes | None) -> Axes:
    """Return the user's axes, or those of a new figure."""
    return _subplots(1, 1, SIZE).item() if ax is None else ax


def panels(ax: Panels | None, count: int, columns: int = 3) -> np.ndarray:
    """Return `count` axes in a flat array: the user's, or those of a new figure."""
    if ax is not None:
        given = np.ravel(np.array(ax, dtype=object))
        if len(given) < count:
            raise DataError(f"This plot has {count} panels. Give `ax` that many axes, or none.")
        return given[:count]
    rows = math.ceil(count / columns)
    width, columns = 9.0 / columns, math.ceil(count / rows)
    made = _subplots(rows, columns, (width * columns, 2.1 * rows + 0.4)).ravel()
    for spare in made[count:]:
        spare.remove()
    return made[:count]


def square(ax: Panels | None, side: int) -> np.ndarray:
    """Return `side` by `side` axes: the user's, or those of a new figure."""
    if ax is None:
        return _subplots(side, side, (1.4 * side + 1.5, 1.4 * side + 1.5))
    return panels(ax, side**2).reshape(side, side)


def legend(ax: Axes) -> Legend:
    """Put the legend under the axes, where it hides no data, in as many columns as fit."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    widths = [_LETTER * len(label) + _HANDLE for label in ax.get_legend_handles_labels()[1]]
    room = min(ax.get_position().width, 0.78) * figure.get_figwidth() + 0.2
    fitting = (
        columns
        for columns in range(len(widths), 1, -1)
        if sum(part.max() for part in np.array_split(widths, columns)) <= room
    )
    two_lines = any("\n" in label.get_text() for label in ax.get_xticklabels())
    drop = 44 if two_lines else 32  # past the ticks and the label [points]
    return ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=offset_copy(ax.transAxes, figure, y=-drop, units="points"),
        ncols=next(fitting, 1),
        frameon=False,
        fontsize="small",
        columnspacing=1.2,
    )


def shared_legend(panels: np.ndarray, own: bool) -> np.ndarray:
    """Name the lines once: for the whole figure if it is our `own`, or else in the first panel."""
    first = panels[0]
    if own:
        entries = first.get_legend_handles_labels()
        first.figure.legend(*entries, loc="outside lower center", ncols=4, frameon=False)
    else:
        first.legend(frameon=False, fontsize="small")
    return panels


def numbers(axis: Axis, most: int | None = None) -> None:
    """Write an axis's numbers in full, with thousands separators."""
    axis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:z,.12g}".replace("-", "−", 1)))
    if most:
        axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))


def with_unit(name: str, unit: str) -> str:
    """Return an axis's label."""
    return literal(f"{name} ({unit})" if unit else name)


def literal(text: object) -> str:
    """Keep a user's text from being read as mathematics, or as a label to leave out."""
    text = str(text).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + text


def percent(level: float) -> str:
    """Write an interval's level, such as `95%`."""
    return f"{100 * level:g}%"


def _subplots(rows: int, columns: int, size: tuple[float, float]) -> np.ndarray:
    import matplotlib.pyplot as plt  # which chooses a backend, so only when a figure is needed

    _, made = plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)
    for ax in made.flat:
        ax.spines[["top", "right"]].set_visible(False)
    return made
