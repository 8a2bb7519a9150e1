"""The model's expressions, compiled once to work on many parameter vectors at a time.

Each kernel is compiled when it is first asked for, and kept for the life of the process. The
mean, the priors and the noise compile apart, so a new prior does not recompile the mean.
"""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.gradient import pushforward
from pytensor.graph import vectorize_graph
from pytensor.tensor import TensorVariable

from bayes_es.model.noise import Sampling
from bayes_es.model.signature import order_prior
from bayes_es.model.structure import Mean, Structure

type Kernel = Callable[..., tuple[np.ndarray, ...]]


def by_parameter(theta: np.ndarray) -> np.ndarray:
    """Turn a batch of parameter vectors into the contiguous rows that the kernels take."""
    return np.array(theta.T, order="C")


@lru_cache(maxsize=32)
def mean_kernel(mean: Mean) -> Kernel:
    """`(*parameters, *columns)` to each day's mean, a row for each parameter vector."""
    return _batched(mean, lambda use, _: [use])


@lru_cache(maxsize=32)
def total_kernel(mean: Mean) -> Kernel:
    """`(*parameters, *columns)` to the sum over days, in one pass that stores no day."""
    return _batched(mean, lambda use, _: [use.sum()])


@lru_cache(maxsize=32)
def jacobian_kernel(mean: Mean) -> Kernel:
    """`(*parameters, *columns)` to the mean and its derivative in each parameter."""

    def outputs(use: TensorVariable, parameters: list[TensorVariable]) -> list[TensorVariable]:
        slopes = [pushforward(use, p, pt.ones_like(p), "ignore") for p in parameters]
        return [use, *slopes]

    return _batched(mean, outputs)


@lru_cache(maxsize=32)
def prior_kernel(structure: Structure) -> Kernel:
    """`(*parameters, *scales)` to each log-prior, then the order prior."""
    inputs, log_priors = _log_priors(structure)
    order = order_prior(inputs) if structure.ordered else pt.zeros_like(inputs["sigma"])
    return _compile(list(inputs.values()), [*log_priors, order])


@lru_cache(maxsize=32)
def prior_slope_kernel(structure: Structure) -> Kernel:
    """`(*parameters, *scales)` to each log-prior's first derivative, then each second one."""
    inputs, log_priors = _log_priors(structure)
    values = [inputs[name] for name in structure.names]

    def derivatives(terms: list[TensorVariable]) -> list[TensorVariable]:
        return [
            pt.grad(term.sum(), value, disconnected_inputs="ignore")
            for term, value in zip(terms, values, strict=True)
        ]

    first = derivatives(log_priors)
    return _compile(list(inputs.values()), [*first, *derivatives(first)])


@cache
def aggregate_kernel(sampling: Sampling) -> Kernel:
    """`(daily, length)` to values for the readings, a row for each row of `daily`."""
    daily, length = pt.dmatrix(), pt.dvector()
    return _compile([daily, length], [sampling.aggregate(daily, length)])


@cache
def whiten_kernel(sampling: Sampling) -> Kernel:
    """`(values, rho, start, length)` to the whitened rows and the log-determinant."""
    inputs = [pt.dmatrix(), pt.dscalar(), pt.dvector(), pt.dvector()]
    return _compile(inputs, sampling.whiten(*inputs))


@cache
def leave_one_out_kernel(sampling: Sampling) -> Kernel:
    """`(residuals, sigma, rho, start, length)` to each reading's conditional log-density."""
    residuals, sigma = pt.dmatrix(), pt.dvector()
    rest = [pt.dscalar(), pt.dvector(), pt.dvector()]
    pointwise = sampling.leave_one_out(residuals, sigma[:, None], *rest)
    return _compile([residuals, sigma, *rest], [pointwise])


def _batched(
    mean: Mean, outputs: Callable[[TensorVariable, list[TensorVariable]], list[TensorVariable]]
) -> Kernel:
    p = {name: pt.dscalar() for name in mean.parameters}
    x = {name: pt.dvector() for name in mean.columns}
    batch = {scalar: pt.dvector() for scalar in p.values()}
    results = vectorize_graph(outputs(mean(p, x), list(p.values())), batch)
    return _compile([*batch.values(), *x.values()], results)


@lru_cache(maxsize=32)
def _log_priors(structure: Structure) -> tuple[dict[str, TensorVariable], list[TensorVariable]]:
    values = {name: pt.dvector() for name in structure.names}
    scales = {name: pt.dscalar() for name in structure.scales}
    terms = [pm.logp(p.prior(scales), values[name]) for name, p in structure.parameters.items()]
    return values | scales, terms


def _compile(inputs: Sequence[TensorVariable], outputs: Sequence[TensorVariable]) -> Kernel:
    """Return the bare Numba function: it checks nothing, keeps no state and is thread-safe."""
    mode = pytensor.compile.get_mode("NUMBA").including("local_remove_check_parameter")
    function = pytensor.function(inputs, list(outputs), mode=mode, on_unused_input="ignore")
    return function.vm.jit_fn
