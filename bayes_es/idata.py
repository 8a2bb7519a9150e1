"""A fit as ArviZ's InferenceData, an `xarray.DataTree`."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from bayes_es import __version__
from bayes_es.inference.posterior import CHAINS, by_chain

if TYPE_CHECKING:
    from bayes_es.result import Fit

_DRAWS = ("chain", "draw")


def small_groups(fit: "Fit") -> dict[str, xr.Dataset]:
    """Return the groups that have no value for each draw and day."""
    mode, posterior = fit._mode, fit._posterior
    structure, readings = mode.density.structure, mode.density.readings
    coords = _draw_coords(fit)
    drawn = {
        name: (_DRAWS, by_chain(posterior.theta[:, i].copy()), {"units": fit.units[name]})
        for i, name in enumerate(structure.names)
        if mode.free[i]
    }
    day = "day" if readings.billed else "date"
    constant: dict[str, Any]
    constant = {name: (day, values.copy()) for name, values in readings.columns.items()}
    constant |= {name: value for name, value in fit.params.items() if name not in drawn}
    dates = {"date": readings.index.to_numpy(), day: readings.dates.to_numpy()}
    constant |= mode.density.scales
    constant["start"], constant["length"] = (("date", x.copy()) for x in readings.layout)
    about = {
        "inference_library": "bayes_es",
        "inference_library_version": __version__,
        "inference_method": fit.settings.method,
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


def to_idata(fit: "Fit") -> xr.DataTree:
    """Return all the groups. The two large ones are computed when their values are first read."""
    density = fit._mode.density
    coords = _draw_coords(fit) | {"date": density.readings.index.to_numpy()}
    shape = tuple(len(values) for values in coords.values())

    def deferred(compute: Callable[[], np.ndarray]) -> xr.Dataset:
        lazy: Any = indexing.LazilyIndexedArray(_Deferred(shape, compute))
        values = indexing.MemoryCachedArray(indexing.CopyOnWriteArray(lazy))  # as for a file
        return xr.Dataset({"energy": xr.Variable((*_DRAWS, "date"), values)}, coords)

    large = {
        "log_likelihood": deferred(partial(density.leave_one_out, fit._posterior.theta)),
        "posterior_predictive": deferred(fit._replicate),
    }
    return xr.DataTree.from_dict(small_groups(fit) | large)


def _draw_coords(fit: "Fit") -> dict[str, np.ndarray]:
    return {"chain": np.arange(CHAINS), "draw": np.arange(len(fit._posterior.theta) // CHAINS)}


class _Deferred(BackendArray):
    def __init__(self, shape: tuple[int, ...], compute: Callable[[], np.ndarray]) -> None:
        self._shape, self._compute = shape, compute

    @property
    def shape(self) -> tuple[int, ...]:
        return self._shape

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(float)

    @cached_property
    def _values(self) -> np.ndarray:
        return self._compute().reshape(self._shape)

    def __deepcopy__(self, memo: dict) -> "_Deferred":
        return self  # nothing changes it, and ArviZ copies whole trees

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(
            key,
            self._shape,
            indexing.IndexingSupport.BASIC,
            lambda basic: self._values[basic].copy(),
        )
