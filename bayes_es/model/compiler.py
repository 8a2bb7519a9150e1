"""From PyTensor expressions to bare machine code.

This is the one place that uses PyTensor's and Numba's internals: `vm.jit_fn` and
`CompileResultWAP`. Both libraries have an upper bound in `pyproject.toml` for that reason.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
import pytensor
from pytensor.tensor import TensorVariable

type Kernel = Callable[..., tuple[np.ndarray, ...]]


def compile_kernel(inputs: Sequence[TensorVariable], outputs: Sequence[TensorVariable]) -> Kernel:
    """Return the bare Numba function: it checks nothing, keeps no state and is thread-safe."""
    mode = pytensor.compile.get_mode("NUMBA").including("local_remove_check_parameter")
    function = pytensor.function(inputs, list(outputs), mode=mode, on_unused_input="ignore")
    return function.vm.jit_fn


class Pointer(numba.types.CompileResultWAP):
    """A kernel of parameters and one array, as an argument for other compiled code.

    It takes them as one tuple. Its type is only its signature, so the code that calls it is
    compiled once for all models, and kept on disk.
    """

    def __init__(self, kernel: Any, dimensions: int) -> None:
        arrays = tuple(numba.types.Array(numba.float64, n, "C") for n in (2, dimensions))
        # PyTensor's function takes `*args`, as one tuple, only where it can be kept on disk.
        packed = kernel if inspect.getfullargspec(kernel.py_func).varargs else _packing(kernel)
        packed.get_call_template(arrays, {})  # compiles it
        super().__init__(packed.overloads[numba.types.StarArgTuple.from_types(arrays),])
        self._numba_type_ = numba.typeof(self)  # or each call would work it out again


def _packing(kernel: Kernel) -> Any:
    return numba.njit(lambda *arguments: kernel(*arguments))
