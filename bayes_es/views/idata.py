"""A fit as ArviZ's InferenceData, an `xarray.DataTree`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from bayes_es.inference.fitted import Fitted
from bayes_es.savings.predictions import replicates
from bayes_es.version import __version__
from bayes_es.views.deferred import deferred

_DRAWS = ("chain", "draw")


def small_groups(fitted: Fitted) -> dict[str, xr.Dataset]:
    """Return the groups that have no value for each draw and day."""
    mode, posterior = fitted.mode, fitted.posterior
    readings = fitted.readings
    coords = _draw_coords(fitted)
    drawn = {
        name: (
            _DRAWS,
            posterior.by_chain(posterior.theta[:, i].copy()),
            {"units": fitted.units[name]},
        )
        for name, i in fitted.drawn.items()
    }
    day = "day" if readings.billed else "date"
    constant: dict[str, Any]
    constant = {name: (day, values.copy()) for name, values in readings.columns.items()}
    constant |= {
        name: value for name, value in fitted.named(mode.theta).items() if name not in drawn
    }
    dates = {"date": readings.index.to_numpy(), day: readings.dates.to_numpy()}
    constant |= mode.density.scales
    constant["start"], constant["length"] = (("date", x.copy()) for x in readings.layout)
    about = {
        "inference_library": "bayes_es",
        "inference_library_version": __version__,
        "inference_method": fitted.settings.method,
    }
    observed = {"energy": ("date", readings.energy.copy(), {"units": "kWh"})}
    groups = {
        "posterior": xr.Dataset(drawn, coords, about),
        "observed_data": xr.Dataset(observed, {"date": dates["date"]}),
        "constant_data": xr.Dataset(constant, dates),
    }
    if posterior.stats:
        stats = {name: (_DRAWS, values.copy()) for name, values in posterior.stats.items()}
        groups["sample_stats"] = xr.Dataset(stats, coords)
    return groups


def to_idata(fitted: Fitted) -> xr.DataTree:
    """Return all the groups. The two large ones are computed when their values are first read."""
    density = fitted.mode.density
    coords = _draw_coords(fitted) | {"date": density.readings.index.to_numpy()}
    shape = tuple(len(values) for values in coords.values())

    def group(compute: Callable[[], np.ndarray]) -> xr.Dataset:
        return xr.Dataset({"energy": deferred((*_DRAWS, "date"), shape, compute)}, coords)

    large = {
        "log_likelihood": group(partial(density.leave_one_out, fitted.posterior.theta)),
        "posterior_predictive": group(partial(replicates, fitted)),
    }
    return xr.DataTree.from_dict(small_groups(fitted) | large)


def _draw_coords(fitted: Fitted) -> dict[str, np.ndarray]:
    shape = fitted.posterior.by_chain(fitted.posterior.theta).shape
    return {dim: np.arange(size) for dim, size in zip(_DRAWS, shape, strict=False)}
