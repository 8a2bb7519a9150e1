"""The linear algebra of Gauss-Newton climbs, for a batch of small problems.

Nothing here knows the model: its values and derivatives come in as arrays. The matrices have a
dozen rows, so NumPy would spend its time on calls rather than on arithmetic. These loops are
compiled instead, and share a file because Numba's cache does not see a change in another.

A whitener is a lower-triangular matrix held by its bands: `bands[k, r]` is the weight of reading
`r - k` in whitened reading `r`. `edges` says where each reading begins and ends among the days.
"""

import numpy as np
from numba import njit

from bayes_es.model.noise import log_density

_CATCH_UP = 0.02
"""A climb gives up when a step would gain less than this share of its gap to a rival."""

_compiled = njit(cache=True, error_model="numpy")
_vectorised = njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
_log_density = njit(log_density, error_model="numpy")


@_vectorised
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@_vectorised
def _whiten(daily: np.ndarray, edges: np.ndarray, bands: np.ndarray, white: np.ndarray) -> None:
    """Sum the days into readings, in place, and write their whitened values to `white`."""
    count = len(edges) - 1
    if count < len(daily):
        for r in range(count):
            total = 0.0
            for day in range(edges[r], edges[r + 1]):
                total += daily[day]
            daily[r] = total
    white[0] = bands[0, 0] * daily[0]
    for r in range(count - 1):
        white[r + 1] = bands[0, r + 1] * daily[r + 1] + bands[1, r + 1] * daily[r]
    for k in range(2, len(bands)):
        for r in range(k, count):
            white[r] += bands[k, r] * daily[r - k]


@_compiled
def _scratch(rows: int, count: int) -> np.ndarray:
    """Return rows of zeros, padded and aligned so that vector units take them at full speed."""
    width = count + -count % 32
    room = np.zeros(rows * width + 8)
    first = -np.int64(room.ctypes.data) % 64 // 8
    return room[first : first + rows * width].reshape(rows, width)


@_vectorised
def _subtract_from(target: np.ndarray, white: np.ndarray) -> None:
    for r in range(len(target)):
        white[r] = target[r] - white[r]


@_compiled
def misfits(
    daily: np.ndarray, edges: np.ndarray, bands: np.ndarray, target: np.ndarray, misfit: np.ndarray
) -> None:
    """Fill in each row's sum of squares about `target`, the whitened readings. Spoils `daily`."""
    white = _scratch(1, len(target))[0]
    for row in range(len(daily)):
        _whiten(daily[row], edges, bands, white)
        _subtract_from(target, white)
        misfit[row] = _dot(white, white)


@_compiled
def linearise(
    layers: np.ndarray,
    first: int,
    edges: np.ndarray,
    bands: np.ndarray,
    target: np.ndarray,
    log_det: float,
    priors: np.ndarray,
    boxed: np.ndarray,
    theta: np.ndarray,
    free: np.ndarray,
    value: np.ndarray,
    gradient: np.ndarray,
    curvature: np.ndarray,
) -> None:
    """Fill in the log-posterior, its gradient and its curvature, for the rows from `first` on.

    Parameters
    ----------
    layers
        Those rows' daily means, then their derivatives in each parameter. They are spoiled.
    priors
        The log-priors, their slopes and their bends, and the order prior: a column for each row.
    boxed
        A prior that is flat or bends upward counts as narrow as its slope makes it, plus this.
    """
    count, size = len(target), theta.shape[1]
    white, s = _scratch(len(layers), count), size - 2  # s is σ's place
    for at in range(layers.shape[1]):
        row = first + at
        sigma = theta[row, s]
        weight = 1 / sigma**2
        _whiten(layers[0, at], edges, bands, white[0])
        _subtract_from(target, white[0])
        misfit = _dot(white[0], white[0])
        for i in range(s):
            if free[row, i]:
                _whiten(layers[1 + i, at], edges, bands, white[1 + i])
                gradient[row, i] = weight * _dot(white[1 + i], white[0])
                for j in range(i + 1):
                    if free[row, j]:
                        product = weight * _dot(white[1 + i], white[1 + j])
                        curvature[row, i, j] = product
                        curvature[row, j, i] = product
        if free[row, s]:
            gradient[row, s] = (misfit * weight - count) / sigma
            curvature[row, s, s] = 2 * count * weight
        value[row] = _log_density(misfit, log_det, np.log(sigma), sigma, count)
        value[row] += _add_priors(row, priors, boxed, free, gradient, curvature)


@_compiled
def linearise_shared(
    design: np.ndarray,
    column: np.ndarray,
    edges: np.ndarray,
    bands: np.ndarray,
    target: np.ndarray,
    priors: np.ndarray,
    boxed: np.ndarray,
    theta: np.ndarray,
    free: np.ndarray,
    gradient: np.ndarray,
    curvature: np.ndarray,
) -> None:
    """Do as `linearise` for linear models that draw their columns from one `design`.

    `column[row, i]` is the row of `design` that parameter `i` multiplies, or -1 if there is none.
    """
    white, last = _scratch(len(design) + 1, len(target)), len(design)
    _subtract_from(target, white[last])
    gram = np.empty((last + 1, last + 1))
    for a in range(last):
        _whiten(design[a], edges, bands, white[a])
        gram[a, last] = _dot(white[a], white[last])
        for b in range(a + 1):
            gram[a, b] = gram[b, a] = _dot(white[a], white[b])
    for row in range(len(theta)):
        weight = 1 / theta[row, -2] ** 2
        for i in range(column.shape[1]):
            if free[row, i]:
                gradient[row, i] = weight * gram[column[row, i], last]
                for j in range(column.shape[1]):
                    if column[row, j] >= 0:
                        product = weight * gram[column[row, i], column[row, j]]
                        gradient[row, i] -= product * theta[row, j]
                        curvature[row, i, j] = product * free[row, j]
        _add_priors(row, priors, boxed, free, gradient, curvature)


@_compiled
def _add_priors(
    row: int,
    priors: np.ndarray,
    boxed: np.ndarray,
    free: np.ndarray,
    gradient: np.ndarray,
    curvature: np.ndarray,
) -> float:
    """Add the free parameters' priors to one row's gradient and curvature, and return their sum."""
    size = len(boxed)
    total = priors[3 * size, row]
    for i in range(size):
        if free[row, i]:
            slope, bend = priors[size + i, row], -priors[2 * size + i, row]
            total += priors[i, row]
            gradient[row, i] += slope
            curvature[row, i, i] += bend if bend > 0 else slope**2 + boxed[i]
    return total


@_compiled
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


@_compiled
def bounded_steps(
    theta: np.ndarray,
    gradient: np.ndarray,
    curvature: np.ndarray,
    free: np.ndarray,
    damping: np.ndarray,
    damped: np.ndarray,
    bounds: np.ndarray,
    reach: np.ndarray,
    kink: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return where each row's quadratic model peaks within the bounds, and the gain it expects.

    Parameters
    ----------
    damping, damped
        For each row, and for each parameter. The curvature's diagonal is raised by their product
        times itself.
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
                matrix[a, a] *= 1 + damping[row] * damped[i]
                sides[0, a] = gradient[row, i] - _dot(curvature[row, i], step)
                sides[0, a] -= damping[row] * damped[i] * curvature[row, i, i] * step[i]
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


@_compiled
def advance(
    rows: np.ndarray,
    trial: np.ndarray,
    fresh: tuple[np.ndarray, np.ndarray, np.ndarray],
    peaks: np.ndarray,
    known: tuple[np.ndarray, np.ndarray, np.ndarray],
    free: np.ndarray,
    damping: np.ndarray,
    owner: np.ndarray,
    tolerance: float,
    limits: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Take one Levenberg-Marquardt step of the climbs in `rows`, and return those that go on.

    `trial`, `free` and `damping` have a row for each of them, and `fresh` is the linearisation at
    the trials. `peaks`, and their linearisation `known`, are of all climbs: a higher trial takes
    its place there. `limits` are the last arguments of `bounded_steps`.

    Returns
    -------
    The next `rows`, `trial`, `free` and `damping`.
    """
    (value, gradient, curvature), (heights, slopes, bends) = fresh, known
    size = trial.shape[1]
    for at, row in enumerate(rows):
        better = value[at] > heights[row]
        damping[at] = damping[at] / 5 if better else max(damping[at] * 8, 0.02)
        if better:
            heights[row] = value[at]
        for i in range(size):
            if better:
                peaks[row, i], slopes[row, i] = trial[at, i], gradient[at, i]
                for j in range(size):
                    bends[row, i, j] = curvature[at, i, j]
            else:
                trial[at, i], gradient[at, i] = peaks[row, i], slopes[row, i]
                for j in range(size):
                    curvature[at, i, j] = bends[row, i, j]
    trial, gain = bounded_steps(trial, gradient, curvature, free, damping, *limits)
    going = 0
    for at, row in enumerate(rows):
        behind = 0.0
        for rival in range(len(owner)):
            if owner[rival] == owner[row] and heights[rival] - heights[row] > behind:
                behind = heights[rival] - heights[row]
        if heights[row] > -np.inf and gain[at] > tolerance + _CATCH_UP * behind:
            rows[going], damping[going] = row, damping[at]
            for i in range(size):
                trial[going, i], free[going, i] = trial[at, i], free[at, i]
            going += 1
    return rows[:going], trial[:going], free[:going], damping[:going]
