"""A finished plot, relabelled in other units."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

from bayes_es.views.units import Display


def relabel(ax: Axes, display: Display) -> None:
    """Convert the axes and the legend's labels from kWh and °C to the display's units."""
    for axis in (ax.xaxis, ax.yaxis):
        label = axis.get_label_text()
        if "(kWh" in label and display.kwh != 1:
            _convert_ticks(axis, lambda value: value / display.kwh)
            axis.set_label_text(label.replace("kWh", display.energy))
        elif "(°C)" in label and display.fahrenheit:
            _convert_ticks(axis, display.degrees)
            axis.set_label_text(label.replace("°C", "°F"))
    for line in ax.lines:
        line.set_label(display.convert(str(line.get_label())))


def _convert_ticks(axis: Axis, convert: Callable[[float], float]) -> None:
    """Put the ticks at round values of the new unit, which is linear in the old."""
    low, high = map(convert, axis.get_view_interval())
    ticks = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high))
    zero, slope = convert(0), convert(1) - convert(0)
    axis.set_ticks((ticks[(ticks >= low) & (ticks <= high)] - zero) / slope)
    write = FuncFormatter(lambda x, _: f"{round(convert(x), 9):z,.12g}".replace("-", "−"))
    axis.set_major_formatter(write)
