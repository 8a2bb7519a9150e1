"""The model's expressions, compiled once to work on many parameter vectors at a time.

Each kernel is compiled when it is first asked for, and kept for the life of the process. The
mean, the priors and the noise compile apart, so a new prior does not recompile the mean.
`parameters` is a contiguous matrix, with a row a parameter and a column a parameter vector.
`columns` is one too, with a row for each of the mean's columns.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import pushforward
from pytensor.graph import vectorize_graph
from pytensor.tensor import TensorVariable

from bayes_es.model.compiler import Kernel, Pointer, compile_kernel
from bayes_es.model.noise import Sampling
from bayes_es.model.parameters import Parameter
from bayes_es.model.signature import Mean, order_prior
from bayes_es.model.structure import Structure


@lru_cache(maxsize=32)
def pointers(structure: Structure) -> tuple[Pointer, Pointer]:
    """Return the kernels of the Jacobian and of the priors."""
    return Pointer(jacobian_kernel(structure.mean), 2), Pointer(prior_kernel(structure), 1)


@lru_cache(maxsize=32)
def mean_kernel(mean: Mean) -> Kernel:
    """`(parameters, columns)` to each day's mean, a row for each parameter vector."""
    return compile_kernel(*_batched(mean, lambda use, _: [use]))


@lru_cache(maxsize=32)
def total_kernels(mean: Mean) -> tuple[Kernel, Kernel]:
    """`(parameters, columns)` to the sum over days, in one pass that stores no day.

    The second takes the refinements to be off, and is twice as fast.
    """
    whole = compile_kernel(*_batched(mean, lambda use, _: [use.sum()]))
    if not mean.refined:
        return whole, whole
    core = replace(mean, refined=False)
    return whole, compile_kernel(*_batched(mean, lambda use, _: [use.sum()], core))


@lru_cache(maxsize=32)
def jacobian_kernel(mean: Mean) -> Kernel:
    """`(parameters, columns)` to the mean, then its derivative in each estimated one, as layers."""

    def outputs(use: TensorVariable, parameters: list[TensorVariable]) -> list[TensorVariable]:
        estimated = parameters[: sum(p.prior is not None for p in mean.parameters.values())]
        return [use, *(pushforward(use, p, pt.ones_like(p), "ignore") for p in estimated)]

    inputs, layers = _batched(mean, outputs)
    return compile_kernel(inputs, [_stack(layers, (inputs[0].shape[1], inputs[1].shape[1]))])


def prior_inputs(structure: Structure, scales: Iterable[float]) -> np.ndarray:
    """Return the vector that `prior_kernel` takes: the scales, then the lower and upper bounds."""
    return np.concatenate([list(scales), *structure.support])


@lru_cache(maxsize=32)
def prior_kernel(structure: Structure) -> Kernel:
    """`(parameters, inputs)` to rows: log-priors, their slopes, their bends, the order prior."""
    if structure.widening:
        return prior_kernel(structure.for_terms(()))
    matrix, vector = pt.dmatrix(), pt.dvector()
    scales = {name: vector[i] for i, name in enumerate(structure.scales)}
    values = {name: matrix[i] for i, name in enumerate(structure.names)}

    def derivatives(terms: list[TensorVariable]) -> list[TensorVariable]:
        return [
            pt.grad(term.sum(), value, disconnected_inputs="ignore")
            for term, value in zip(terms, values.values(), strict=True)
        ]

    def log_prior(i: int, name: str, parameter: Parameter) -> TensorVariable:
        if parameter.prior is None:
            return pt.zeros_like(values[name])
        support = [vector[len(scales) + end * len(values) + i] for end in (0, 1)]
        return pm.logp(parameter.distribution(scales, support), values[name])

    terms = [log_prior(i, *item) for i, item in enumerate(structure.parameters.items())]
    slopes = derivatives(terms)
    order = order_prior(values) if structure.ordered else 0.0
    rows = _stack([*terms, *slopes, *derivatives(slopes), order], (matrix.shape[1],))
    return compile_kernel([matrix, vector], [rows])


@cache
def whiten_kernel(sampling: Sampling) -> Kernel:
    """`(values, rho, start, length)` to the whitened rows and the log-determinant."""
    inputs = [pt.dmatrix(), pt.dscalar(), pt.dvector(), pt.dvector()]
    return compile_kernel(inputs, sampling.whiten(*inputs))


@cache
def leave_one_out_kernel(sampling: Sampling) -> Kernel:
    """`(residuals, sigma, rho, start, length)` to each reading's conditional log-density."""
    residuals, sigma = pt.dmatrix(), pt.dvector()
    rest = [pt.dscalar(), pt.dvector(), pt.dvector()]
    pointwise = sampling.leave_one_out(residuals, sigma[:, None], *rest)
    return compile_kernel([residuals, sigma, *rest], [pointwise])


def _batched(
    mean: Mean,
    outputs: Callable[[TensorVariable, list[TensorVariable]], list[TensorVariable]],
    part: Mean | None = None,
) -> tuple[list[TensorVariable], list[TensorVariable]]:
    """Write expressions of the mean, or of a `part` of it, and vectorise them over many vectors."""
    p = {name: pt.dscalar() for name in mean.parameters}
    matrix, columns = pt.dmatrix(), pt.dmatrix()
    x = {name: columns[i] for i, name in enumerate(mean.columns)}
    rows = {scalar: matrix[i] for i, scalar in enumerate(p.values())}
    return [matrix, columns], vectorize_graph(outputs((part or mean)(p, x), list(p.values())), rows)


def _stack(layers: Sequence[TensorVariable], shape: tuple[TensorVariable, ...]) -> TensorVariable:
    """One output is quicker to return than many, and this is quicker to compile than a join."""
    stack = pt.empty((len(layers), *shape), dtype="float64")
    for i, layer in enumerate(layers):
        stack = stack[i].set(layer)
    return stack
