"""An xarray variable whose values are computed when they are first read.

This is the one place that uses xarray's internals, `xarray.core.indexing`. If a later xarray has
changed them, the values are computed at once, which is slower.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr


class Deferred(xr.backends.BackendArray):
    """An array of this `shape`, which `compute` fills on the first read."""

    def __init__(self, shape: tuple[int, ...], compute: Callable[[], np.ndarray]) -> None:
        self._shape, self._compute = shape, compute

    @property
    def shape(self) -> tuple[int, ...]:
        return self._shape

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(float)

    @cached_property
    def values(self) -> np.ndarray:
        """The whole array."""
        return self._compute().reshape(self._shape)

    def read(self, key: tuple[Any, ...]) -> np.ndarray:
        """Return a copy of the part that these integers and slices select."""
        return self.values[key].copy()

    def variable(self, dims: tuple[str, ...]) -> xr.Variable:
        """Return it as an xarray variable with these dimensions."""
        try:
            trial = Deferred((2,), lambda: np.zeros(2))
            _lazy(("x",), trial)[1:].to_numpy()
            return _lazy(dims, self)
        except (ImportError, AttributeError, TypeError):
            return xr.Variable(dims, self.values)

    def __deepcopy__(self, memo: dict) -> "Deferred":
        return self  # nothing changes it, and ArviZ copies whole trees

    def __getitem__(self, key: Any) -> np.ndarray:
        from xarray.core import indexing

        return indexing.explicit_indexing_adapter(
            key, self._shape, indexing.IndexingSupport.BASIC, self.read
        )


def _lazy(dims: tuple[str, ...], array: Deferred) -> xr.Variable:
    from xarray.core import indexing

    indexed: Any = indexing.LazilyIndexedArray(array)
    return xr.Variable(dims, indexing.CopyOnWriteArray(indexed))
