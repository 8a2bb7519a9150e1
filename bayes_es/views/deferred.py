"""An xarray variable whose values are computed when they are first read.

This is the one place that uses xarray's internals, `xarray.core.indexing`. If a later xarray has
changed them, the values are computed at once, which is only slower.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr


def deferred(
    dims: tuple[str, ...], shape: tuple[int, ...], compute: Callable[[], np.ndarray]
) -> xr.Variable:
    """Return the variable that `compute` fills."""
    try:
        _lazy(("x",), (2,), lambda: np.zeros(2))[1:].to_numpy()  # a trial, before a user's read
        return _lazy(dims, shape, compute)
    except (ImportError, AttributeError, TypeError):
        return xr.Variable(dims, compute().reshape(shape))


def _lazy(
    dims: tuple[str, ...], shape: tuple[int, ...], compute: Callable[[], np.ndarray]
) -> xr.Variable:
    from xarray.core import indexing

    array: Any = indexing.LazilyIndexedArray(_Deferred(shape, compute))
    return xr.Variable(dims, indexing.MemoryCachedArray(indexing.CopyOnWriteArray(array)))


class _Deferred(xr.backends.BackendArray):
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

    def __getitem__(self, key: Any) -> np.ndarray:
        from xarray.core import indexing

        return indexing.explicit_indexing_adapter(
            key,
            self._shape,
            indexing.IndexingSupport.BASIC,
            lambda basic: self._values[basic].copy(),
        )
