"""A fit as ArviZ's InferenceData, which is an `xarray.DataTree`."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from bayes_es.inference import prior
from bayes_es.inference.fitted import Fitted
from bayes_es.model.error_models.gaussian_ar1 import DAILY_AR1
from bayes_es.savings.predictions import replicates
from bayes_es.version import __version__
from bayes_es.views.arviz_guards import PointwiseLikelihood, Replicates
from bayes_es.views.deferred import Deferred

_DRAWS = ("chain", "draw")


def to_idata(fitted: Fitted, predictions: Mapping[str, np.ndarray] | None = None) -> xr.DataTree:
    """Return all the groups. Those that take time are computed when their values are first read.

    Parameters
    ----------
    fitted
        The fit.
    predictions
        Totals with one value for each posterior draw, for the group of that name. [kWh]

    Returns
    -------
    xarray.DataTree
    """
    groups = small_groups(fitted) | _groups_by_reading(fitted)
    if fitted.has_priors:
        groups |= _prior_groups(fitted)
    if predictions is not None:
        totals = {
            name: (_DRAWS, fitted.posterior.by_chain(draws.copy()), {"units": "kWh"})
            for name, draws in predictions.items()
        }
        groups["predictions"] = xr.Dataset(totals, _draw_coords(fitted))
    return xr.DataTree.from_dict(groups)


def small_groups(fitted: Fitted) -> dict[str, xr.Dataset]:
    """Return the groups that a saved fit holds: the draws, and the data."""
    posterior, readings = fitted.posterior, fitted.readings
    drawn = {
        name: (
            _dims(name, place),
            posterior.by_chain(posterior.theta[:, place].copy()),
            {"units": fitted.spec.parameter_of(name).unit},
        )
        for name, place in fitted.variables.items()
    }
    about = {
        "inference_library": "bayes_es",
        "inference_library_version": __version__,
        "inference_method": fitted.settings.method,
    }
    observed = {"energy": ("date", readings.energy.copy(), {"units": "kWh"})}
    groups = {
        "posterior": xr.Dataset(drawn, _draw_coords(fitted) | _vector_coords(fitted), about),
        "observed_data": xr.Dataset(observed, {"date": readings.index.to_numpy()}),
        "constant_data": _constant_data(fitted),
    }
    if posterior.stats:
        stats = {name: (_DRAWS, values.copy()) for name, values in posterior.stats.items()}
        groups["sample_stats"] = xr.Dataset(stats, _draw_coords(fitted))
    return groups


def _constant_data(fitted: Fitted) -> xr.Dataset:
    readings = fitted.readings
    day = "day" if readings.billed else "date"
    data: dict[str, Any] = {name: (day, x.copy()) for name, x in readings.columns.items()}
    for name, value in fitted.named(fitted.mode.theta).items():
        if name not in fitted.drawn:
            data[name] = value
    data |= fitted.mode.density.prior_scales
    data["start"], data["length"] = (("date", x.copy()) for x in readings.layout)
    return xr.Dataset(data, {"date": readings.index.to_numpy(), day: readings.dates.to_numpy()})


def _groups_by_reading(fitted: Fitted) -> dict[str, xr.Dataset]:
    """Return `posterior_predictive`, and `log_likelihood` if the error model has one by reading."""
    density, theta = fitted.mode.density, fitted.posterior.theta
    coords = _draw_coords(fitted) | {"date": fitted.readings.index.to_numpy()}
    shape = tuple(len(values) for values in coords.values())
    pointwise = partial(density.leave_one_out, theta)
    baselines = partial(replicates, fitted, theta)
    arrays: dict[str, Deferred]
    if fitted.spec.errors == DAILY_AR1 and not fitted.spec.error_values(theta)["rho"].any():
        arrays = {
            "log_likelihood": Deferred(shape, pointwise),
            "posterior_predictive": Deferred(shape, baselines),
        }
    else:
        joint = partial(density.log_likelihood, theta)
        arrays = {
            "log_likelihood": PointwiseLikelihood(shape, pointwise, joint),
            "posterior_predictive": Replicates(shape, baselines),
        }
    if not fitted.spec.errors.has_leave_one_out:
        del arrays["log_likelihood"]
    return {
        group: xr.Dataset({"energy": array.variable(tuple(coords))}, coords)
        for group, array in arrays.items()
    }


def _prior_groups(fitted: Fitted) -> dict[str, xr.Dataset]:
    """Return `prior`, `prior_predictive` and `log_prior`.

    They have the posterior's chains and draws, so that `sel` and `isel` work on the whole tree.
    """
    posterior, coords = fitted.posterior.theta, _draw_coords(fitted)
    theta = Deferred(posterior.shape, partial(prior.draw_prior, fitted, len(posterior)))
    by_chain = tuple(len(values) for values in coords.values())
    draws, densities = {}, {}
    for name, place in fitted.variables.items():
        shape = (*by_chain, *fitted.mode.theta[place].shape)
        draws[name] = _variable(_dims(name, place), shape, partial(_columns, theta, place))
        log_prior = partial(prior.log_prior_of, fitted, name, posterior)
        densities[name] = _variable(_DRAWS, by_chain, log_prior)
    dates = {"date": fitted.readings.index.to_numpy()}
    shape = (*by_chain, len(fitted.readings))
    energy = _variable((*_DRAWS, "date"), shape, partial(_baselines, fitted, theta))
    return {
        "prior": xr.Dataset(draws, coords | _vector_coords(fitted)),
        "prior_predictive": xr.Dataset({"energy": energy}, coords | dates),
        "log_prior": xr.Dataset(densities, coords),
    }


def _variable(
    dims: tuple[str, ...], shape: tuple[int, ...], compute: Callable[[], np.ndarray]
) -> xr.Variable:
    return Deferred(shape, compute).variable(dims)


def _columns(theta: Deferred, place: int | slice) -> np.ndarray:
    return theta.values[:, place]


def _baselines(fitted: Fitted, theta: Deferred) -> np.ndarray:
    return replicates(fitted, theta.values)


def _dims(name: str, place: int | slice) -> tuple[str, ...]:
    """Return a variable's dimensions. A vector's own is named as PyMC would name it."""
    return (*_DRAWS, f"{name}_dim_0") if isinstance(place, slice) else _DRAWS


def _vector_coords(fitted: Fitted) -> dict[str, np.ndarray]:
    return {
        _dims(name, place)[-1]: np.arange(place.stop - place.start)
        for name, place in fitted.variables.items()
        if isinstance(place, slice)
    }


def _draw_coords(fitted: Fitted) -> dict[str, np.ndarray]:
    chains = fitted.posterior.chains
    return {"chain": np.arange(chains), "draw": np.arange(len(fitted.posterior.theta) // chains)}
