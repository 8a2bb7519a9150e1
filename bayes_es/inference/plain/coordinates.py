"""The coordinates in which a posterior is optimised and approximated by a Gaussian.

The mean's parameters keep their own units, because a slope near zero has almost no curvature on a
log scale, and its draws would explode. The noise's parameters are unbounded, as PyMC samples them:
a Student's σ and ν trade off along a line on that scale, and along a curve on their own. A vector
that sums to zero has one coordinate fewer than it has elements.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, special

from bayes_es.model.graph import to_unconstrained
from bayes_es.model.log_posterior import LogPosterior

_MARGIN = 1e-9
"""A point stays this far inside a bound, at which a prior's density may be zero."""


@dataclass(frozen=True)
class Coordinates:
    """A map from *points*, which have the free parameters only, to parameter vectors.

    Attributes
    ----------
    density
        The posterior.
    free
        Whether each parameter is estimated.
    held
        A parameter vector with the values of the others.
    """

    density: LogPosterior
    free: np.ndarray
    held: np.ndarray

    @cached_property
    def basis(self) -> np.ndarray:
        """The direction of each coordinate among the parameters, as orthonormal columns."""
        spec, identity = self.density.spec, np.eye(len(self.free))
        columns = [identity[:, :0]]  # for a model in which every parameter is fixed
        for name, place in spec.variables.items():
            if self.free[place].all():
                own = np.atleast_2d(identity[place]).T
                if spec.parameter_of(name).sums_to_zero:
                    own = own @ linalg.null_space(np.ones((1, own.shape[1])))
                columns.append(own)
        return np.hstack(columns)

    @cached_property
    def bounds(self) -> np.ndarray:
        """The coordinates' lower and upper bounds, as two rows."""
        support = np.where(self._is_noise, [[-np.inf], [np.inf]], self.density.spec.support)
        margin = _MARGIN * np.maximum(np.abs(np.nan_to_num(support, posinf=0, neginf=0)), 1)
        return (support + np.array([[1], [-1]]) * margin)[:, self.places]

    @cached_property
    def places(self) -> np.ndarray:
        """The parameter that each coordinate moves, or moves most."""
        return np.abs(self.basis).argmax(axis=0)

    def point(self, theta: np.ndarray) -> np.ndarray:
        """Return the point of one parameter vector."""
        with np.errstate(all="ignore"):
            unbounded = to_unconstrained(theta, self.density.spec)
        values = np.where(self._is_noise, unbounded, theta)
        return np.clip(np.where(self.free, values, 0) @ self.basis, *self.bounds)

    def parameters(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the parameter vector of each row of points.

        Returns
        -------
        theta : numpy.ndarray
            The parameter vectors.
        stretch : numpy.ndarray
            The derivative of each parameter in its own unbounded value.
        stretch_rate : numpy.ndarray
            The derivative of the logarithm of that, which is the gradient of the log-Jacobian.
        """
        theta = np.where(self.free, points @ self.basis.T, self.held)
        stretch, stretch_rate = np.ones_like(theta), np.zeros_like(theta)
        for i in np.flatnonzero(self._is_noise & self.free):
            low, high = self.density.spec.support[:, i]
            if np.isfinite(low) and np.isfinite(high):
                share = special.expit(theta[:, i])
                theta[:, i] = low + (high - low) * share
                stretch[:, i], stretch_rate[:, i] = (
                    (high - low) * share * (1 - share),
                    1 - 2 * share,
                )
            elif np.isfinite(low) or np.isfinite(high):
                end, direction = (low, 1) if np.isfinite(low) else (high, -1)
                stretch[:, i], stretch_rate[:, i] = direction * np.exp(theta[:, i]), 1
                theta[:, i] = end + stretch[:, i]
        return theta, stretch, stretch_rate

    def log_posterior(self, points: np.ndarray) -> np.ndarray:
        """Return the log-posterior of each row of points, or minus infinity where it has none."""
        with np.errstate(all="ignore"):
            theta, stretch, _ = self.parameters(points)
            log_jacobian = np.log(np.abs(stretch)).sum(axis=1)
            found = self.density.log_posterior(theta, self.free) + log_jacobian
        return np.where(np.isfinite(found), found, -np.inf)

    def expand(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the log-posterior's gradient at a point, and minus its Hessian.

        The Hessian is of the Gauss-Newton form: the mean is taken as linear in its parameters, so
        the hinges of the signature leave no jumps in it. It comes from differences of the gradient.
        The order prior is in the gradient only.
        """
        density, size = self.density, len(point)
        theta = self.parameters(point[None])[0]
        layers = density.predictor.jacobian(theta)[:, 0]
        residuals, slopes = density.readings.energy - layers[0], layers[1:]

        shifts = np.diag(self._small_steps(theta[0], slopes))
        points = np.clip(point + np.vstack([np.zeros(size), shifts, -shifts]), *self.bounds)
        moved, stretch, stretch_rate = self.parameters(points)
        _, gradients = density.priors_with_gradients(moved)
        for row, gradient in zip(moved, gradients, strict=True):
            linearised = residuals - (row - theta[0])[: len(slopes)] @ slopes
            _, by_residual, by_noise = density.likelihood_with_gradients(linearised, row)
            gradient[: len(slopes)] -= slopes @ by_residual
            gradient[density.spec.sigma_place :] += by_noise
        gradients = np.where(self.free, gradients * stretch + stretch_rate, 0) @ self.basis

        above, below = slice(1, size + 1), slice(size + 1, None)
        distances = np.diagonal(points[above] - points[below])
        curvature = (gradients[below] - gradients[above]) / distances[:, None]
        order_penalty = density.spec.order_penalty
        gradient = gradients[0] - (order_penalty @ theta[0] > 0) * order_penalty @ self.basis
        return gradient, (curvature + curvature.T) / 2

    @cached_property
    def _is_noise(self) -> np.ndarray:
        return np.arange(len(self.free)) >= self.density.spec.sigma_place

    def _small_steps(self, theta: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """Return a step for each coordinate that is small beside its standard deviation."""
        effects = np.linalg.norm(slopes, axis=1) / self.density.spec.sigma(theta)
        sizes = np.maximum(np.abs(theta[: len(slopes)]), 1)
        steps = np.full(len(theta), 1e-4)
        steps[: len(slopes)] = 1e-4 / np.maximum(effects, 1 / sizes)
        return steps[self.places]
