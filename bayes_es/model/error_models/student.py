"""AR(1) errors with heavy tails, for meters with spikes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable
from scipy import special

from bayes_es.model.error_models.ar1 import AR1Correlation, correlate
from bayes_es.model.error_models.base import Values
from bayes_es.model.parameters import Tensors

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


@dataclass(frozen=True)
class StudentAR1(AR1Correlation):
    """AR(1) errors whose innovations have a skewed Student t distribution.

        error[d] = rho^gap * error[previous] + sqrt(1 - rho^(2 gap)) * SkewT(nu, skew)

    The innovations have a mean of 0 and a variance of 1. Real spikes mostly go one way. A symmetric
    t would then centre the signature on the typical day, and leave the spikes' energy out of the
    total. The prior makes `1 / nu` uniform between 0, which is Gaussian, and 1/2.
    """

    name = "student-ar1"
    pinned: ClassVar[Mapping[str, tuple[float, float]]] = {"rho": (-1.0, 1.0)}
    meanings: ClassVar[Mapping[str, str]] = {
        **AR1Correlation.meanings,
        "nu": "The degrees of freedom of the errors: the nearer to 2, the larger the spikes",
        "skew": "Whether the spikes go up (towards 1) or down (towards -1)",
    }

    def priors(self) -> Mapping[str, TensorVariable]:
        return {"nu": pm.Pareto.dist(1, 2), "skew": pm.Uniform.dist(-1, 1)}

    def logp(self, errors: TensorVariable, day: TensorVariable, p: Tensors) -> TensorVariable:
        carried = pt.concatenate([[0.0], p["rho"] ** pt.diff(day)])
        previous = pt.concatenate([[0.0], errors[:-1]])
        sd = pt.sqrt(1 - carried**2)
        innovations = _SkewT(p["nu"], p["skew"], pt)
        return pt.sum(innovations.logp((errors - carried * previous) / sd) - pt.log(sd))

    def simulate(
        self, day: np.ndarray, p: Values, draws: int, rng: np.random.Generator
    ) -> np.ndarray:
        innovations = _SkewT(p["nu"].T, p["skew"].T).draw((len(day), draws), rng)
        return correlate(innovations, day, p["rho"][:, 0])

    def leave_one_out(
        self, errors: np.ndarray, day: np.ndarray, p: Values
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each error depends on its two neighbours. The density is normalised by quadrature.

        It can have two peaks: where the day before points, and where the day after does. So the
        line is cut midway between them, and again at the error itself for the `cdf`.
        """
        innovations = _SkewT(p["nu"], p["skew"])
        carried = p["rho"] ** np.diff(day)
        from_before, to_after = np.pad(carried, [(0, 0), (1, 0)]), np.pad(carried, [(0, 0), (0, 1)])
        forecast, after = from_before * np.roll(errors, 1, axis=1), np.roll(errors, -1, axis=1)
        sd_before, sd_after = np.sqrt(1 - from_before**2), np.sqrt(1 - to_after**2)

        def log_density(x: np.ndarray) -> np.ndarray:
            own = innovations.logp((x - forecast) / sd_before)
            return own + innovations.logp((after - to_after * x) / sd_after)

        slope = np.copysign(np.maximum(np.abs(to_after), 1e-3), to_after)
        by_before = forecast + sd_before * innovations.mode
        by_after = (after - sd_after * innovations.mode) / slope
        left, right = np.minimum(by_before, by_after), np.maximum(by_before, by_after)
        width = innovations.width * np.minimum(sd_before, sd_after / np.abs(slope))
        middle = (left + right) / 2
        is_right = errors > middle
        low, high = np.minimum(errors, middle), np.maximum(errors, middle)
        first = _integral(log_density, -np.inf, low, left, width)
        second = _integral(log_density, low, high, np.where(is_right, right, left), width)
        whole = first + second + _integral(log_density, high, np.inf, right, width)
        return log_density(errors) - np.log(whole), (first + is_right * second) / whole


def _integral(
    log_density: Callable[[np.ndarray], np.ndarray],
    low: np.ndarray | float,
    high: np.ndarray | float,
    peak: np.ndarray,
    width: np.ndarray,
) -> np.ndarray:
    """Integrate a density by Gauss-Legendre in the angle of `x = peak + width * tan(angle)`."""
    start, stop = np.arctan((low - peak) / width), np.arctan((high - peak) / width)
    total = np.zeros_like(peak)
    for node, weight in zip(_NODES, _WEIGHTS, strict=True):
        tangent = np.tan(start + (stop - start) * (node + 1) / 2)
        total += weight * np.exp(log_density(peak + width * tangent)) * (1 + tangent**2)
    return total * width * (stop - start) / 2


class _SkewT:
    """The skewed t distribution with a mean of 0 and a variance of 1, for arrays or tensors.

    After Hansen (1994), *Autoregressive conditional density estimation*, equations 10 to 13. It
    joins two halves of a t distribution at their peak, with the widths `1 - skew` and `1 + skew`.
    """

    def __init__(self, nu: Any, skew: Any, library: Any = np) -> None:
        self.nu, self.skew, self._library = nu, skew, library
        gammaln = special.gammaln if library is np else pt.gammaln
        self._log_c = gammaln((nu + 1) / 2) - gammaln(nu / 2) - library.log(np.pi * (nu - 2)) / 2
        self._a = 4 * skew * library.exp(self._log_c) * (nu - 2) / (nu - 1)
        self._b = library.sqrt(1 + 3 * skew**2 - self._a**2)

    @property
    def mode(self) -> np.ndarray:
        """Where the density peaks."""
        return -self._a / self._b

    @property
    def width(self) -> np.ndarray:
        """The scale of the t distribution, midway between those of its two halves."""
        return np.sqrt((self.nu - 2) / self.nu) / self._b

    def logp(self, x: Any) -> Any:
        """Return the log-density at each value."""
        library, shifted = self._library, self._b * x + self._a
        t = shifted / library.where(shifted < 0, 1 - self.skew, 1 + self.skew)
        tail = library.log1p(t**2 / (self.nu - 2))
        return library.log(self._b) + self._log_c - (self.nu + 1) / 2 * tail

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        """Return random values."""
        size = np.abs(rng.standard_t(self.nu, shape))
        is_above = rng.random(shape) < (1 + self.skew) / 2
        return self.mode + self.width * size * np.where(is_above, 1 + self.skew, self.skew - 1)
