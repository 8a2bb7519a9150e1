import matplotlib.dates as mdates
import numpy as np


def labelled(ax, start):
    """Return the first artist whose label starts so."""
    handles, labels = ax.get_legend_handles_labels()
    return next(h for h, label in zip(handles, labels, strict=True) if label.startswith(start))


def heights(ax, start):
    """Return the ordinates of the dots whose label starts so."""
    return np.asarray(labelled(ax, start).get_offsets())[:, 1]


def edges(band, x):
    """Return the bottom and the top of a filled band at one of its abscissae."""
    points = np.concatenate([path.vertices for path in band.get_paths()])
    x = x if isinstance(x, float) else mdates.date2num(x)
    at = points[np.isclose(points[:, 0], x, rtol=0, atol=1e-6), 1]
    return at.min(), at.max()
