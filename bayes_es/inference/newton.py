"""The linear algebra of a Gauss-Newton step, for a batch of small problems.

Nothing here knows the model. The matrices have a dozen rows, so NumPy would spend its time on
calls rather than on arithmetic; these loops are compiled instead.
"""

import numpy as np
from numba import njit


@njit(cache=True, fastmath={"reassoc", "contract"})
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@njit(cache=True, error_model="numpy")
def normal_equations(
    white: np.ndarray,
    free: np.ndarray,
    sigma: np.ndarray,
    misfit: np.ndarray,
    gradient: np.ndarray,
    curvature: np.ndarray,
) -> None:
    """Fill in each row's misfit, and its Gaussian log-likelihood's gradient and curvature.

    `white[0]` holds the whitened residuals, and `white[1 + i]` the mean's whitened derivative in
    parameter `i`. σ is the last parameter but one.
    """
    count, s = white.shape[2], free.shape[1] - 2
    for row in range(len(sigma)):
        weight = 1 / sigma[row] ** 2
        misfit[row] = _dot(white[0, row], white[0, row])
        for i in range(len(white) - 1):
            if free[row, i]:
                gradient[row, i] = weight * _dot(white[1 + i, row], white[0, row])
                for j in range(i + 1):
                    if free[row, j]:
                        product = weight * _dot(white[1 + i, row], white[1 + j, row])
                        curvature[row, i, j] = product
                        curvature[row, j, i] = product
        if free[row, s]:
            gradient[row, s] = (misfit[row] * weight - count) / sigma[row]
            curvature[row, s, s] = 2 * count * weight


@njit(cache=True, error_model="numpy")
def add_priors(
    priors: np.ndarray,
    free: np.ndarray,
    boxed: np.ndarray,
    gradient: np.ndarray,
    curvature: np.ndarray,
) -> np.ndarray:
    """Add the free parameters' priors to each row's gradient and curvature, and return their sum.

    A prior that is flat or bends upward counts as narrow as its slope or its bounds make it.
    """
    count, size = free.shape
    total = np.zeros(count)
    for row in range(count):
        total[row] = priors[3 * size, row]
        for i in range(size):
            if free[row, i]:
                slope, bend = priors[size + i, row], -priors[2 * size + i, row]
                total[row] += priors[i, row]
                gradient[row, i] += slope
                curvature[row, i, i] += bend if bend > 0 else slope**2 + boxed[i]
    return total


@njit(cache=True, error_model="numpy")
def _solve(matrix: np.ndarray, sides: np.ndarray, size: int) -> None:
    """Overwrite each row of `sides` with the solution, using the leading block of `matrix`."""
    for i in range(size):  # Cholesky, in the lower triangle
        floor = 1e-13 * matrix[i, i] + 1e-300
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = np.sqrt(max(rest, floor)) if i == j else rest / matrix[j, j]
    for side in range(len(sides)):
        for i in range(size):
            for k in range(i):
                sides[side, i] -= matrix[i, k] * sides[side, k]
            sides[side, i] /= matrix[i, i]
        for i in range(size - 1, -1, -1):
            for k in range(i + 1, size):
                sides[side, i] -= matrix[k, i] * sides[side, k]
            sides[side, i] /= matrix[i, i]


@njit(cache=True, error_model="numpy")
def bounded_steps(
    theta: np.ndarray,
    gradient: np.ndarray,
    curvature: np.ndarray,
    free: np.ndarray,
    damping: np.ndarray,
    bounds: np.ndarray,
    reach: np.ndarray,
    kink: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return where each row's quadratic model peaks within the bounds, and the gain it expects.

    Parameters
    ----------
    damping
        Each diagonal entry of the curvature is raised by this fraction of itself.
    bounds, reach
        The lower and upper bounds, and the fraction of the way to each that a step may go.
    kink
        The model also loses `max(kink · theta, 0)`, which is treated exactly.
    """
    count, size = theta.shape
    result, gain = theta.copy(), np.zeros(count)
    matrix, sides = np.empty((size, size)), np.empty((2, size))
    step, moving = np.empty(size), np.empty(size, np.int64)
    for row in range(count):
        n = 0
        for i in range(size):
            step[i] = 0.0
            if free[row, i]:
                moving[n] = i
                n += 1
        while n:  # walk toward the peak; hold the first parameter to meet a bound; go again
            for a in range(n):
                i = moving[a]
                for b in range(a + 1):
                    matrix[a, b] = curvature[row, i, moving[b]]
                matrix[a, a] *= 1 + damping[row, i]
                sides[0, a] = gradient[row, i] - _dot(curvature[row, i], step)
                sides[0, a] -= damping[row, i] * curvature[row, i, i] * step[i]
                sides[1, a] = kink[i]
            _solve(matrix, sides, n)
            excess, give = _dot(kink, theta[row]) + _dot(kink, step), 0.0
            for a in range(n):
                excess += kink[moving[a]] * sides[0, a]
                give += kink[moving[a]] * sides[1, a]
            push = min(max(excess / give, 0.0), 1.0) if give > 0 else 0.0
            fraction, stopped = 1.0, -1
            for a in range(n):
                i = moving[a]
                sides[0, a] -= push * sides[1, a]
                side = 1 if sides[0, a] > 0 else 0
                room = reach[side, i] * (bounds[side, i] - theta[row, i]) - step[i]
                if abs(room) < fraction * abs(sides[0, a]):
                    fraction, stopped = abs(room / sides[0, a]), a
            for a in range(n):
                step[moving[a]] += fraction * sides[0, a]
            if stopped < 0:
                break
            n -= 1
            moving[stopped] = moving[n]
        for i in range(size):
            if free[row, i]:
                result[row, i] = min(max(theta[row, i] + step[i], bounds[0, i]), bounds[1, i])
                gain[row] += step[i] * (gradient[row, i] - 0.5 * _dot(curvature[row, i], step))
        gain[row] += max(_dot(kink, theta[row]), 0.0) - max(_dot(kink, result[row]), 0.0)
    return result, gain
