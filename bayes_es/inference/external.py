"""The round trip through PyMC: a fit's model goes out, and draws of it come back."""

from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr

from bayes_es.data.readings import Readings
from bayes_es.errors import DataError
from bayes_es.inference.fitted import Fitted
from bayes_es.inference.posterior import Posterior
from bayes_es.model.graph import build_model
from bayes_es.model.terms.term import Pin

FEWEST_DRAWS = 20

_DRAWS = ("chain", "draw")
_POSSIBLE = {"sigma": (0, np.inf), "rho": (-1, 1)}


def model_of(fitted: Fitted, days: Readings | None = None) -> pm.Model:
    """Return the PyMC model of the baseline, or on other days, with nothing measured."""
    fitted.require_priors()
    mode = fitted.mode
    values = dict(zip(fitted.spec.names, mode.theta, strict=True))
    pinned = {name: Pin(values[name]) for name in fitted.places if name not in fitted.drawn}
    pinned |= fitted.pins if days is None or fitted.varies_on(days.day) else {}
    absent = {name: value for name, value in values.items() if name not in fitted.places}
    readings = fitted.readings if days is None else fitted.predictor(days).readings
    parts = fitted.spec, readings, mode.density.scales, pinned, absent
    return build_model(*parts) if days is None else build_model(*parts, False, fitted.wander)


def with_draws(fitted: Fitted, idata: Any) -> Fitted:
    """Return the same fit with the draws of an InferenceData, or of its `posterior` group."""
    groups = _groups(idata)
    draws = _by_chain(groups["posterior"])
    _check_same_model(fitted, draws, groups)
    shape = tuple(draws.sizes[dim] for dim in _DRAWS)
    if (count := shape[0] * shape[1]) < FEWEST_DRAWS:
        raise DataError(f"{count} draws give no interval. Keep {FEWEST_DRAWS}, and better 1,000.")
    theta = np.tile(fitted.mode.theta, (count, 1))
    for name, i in fitted.drawn.items():
        theta[:, i] = _values(draws, name)
    if not np.ptp(theta, axis=0).any():
        raise DataError("Every draw is the same, so they give no interval. Sample the posterior.")
    stats = _stats(groups.get("sample_stats", xr.Dataset()), draws)
    posterior = Posterior.of_chains(theta, fitted.mode.free, stats, shape[0])
    settings = replace(fitted.settings, method="external", draws=count)
    return replace(fitted, settings=settings, posterior=posterior)


def _groups(idata: Any) -> dict[str, xr.Dataset]:
    if isinstance(idata, xr.Dataset):
        return {"posterior": idata}
    if isinstance(idata, xr.DataTree):
        groups = {name: node.to_dataset() for name, node in idata.children.items()}
        if "posterior" in groups or idata.data_vars:
            return {"posterior": idata.to_dataset()} | groups
    raise DataError(
        "Give an InferenceData that has the group 'posterior', such as `pm.sample` returns, or "
        "that group alone."
    )


def _by_chain(draws: xr.Dataset) -> xr.Dataset:
    """Take draws that `arviz.extract` has stacked, or one chain of several, as one chain."""
    if "sample" in draws.dims and "draw" not in draws.dims:
        draws = draws.drop_vars(["sample", *_DRAWS], errors="ignore").rename(sample="draw")
    if "draw" not in draws.dims:
        raise DataError("The posterior has no dimension 'draw'. Give draws, not a single point.")
    return draws if "chain" in draws.dims else draws.expand_dims("chain")


def _values(draws: xr.Dataset, name: str) -> np.ndarray:
    variable = draws[name].variable
    if other := [dim for dim in variable.dims if dim not in _DRAWS]:
        raise DataError(f"{name!r} is one number in each draw, but has the dimension {other[0]!r}.")
    values = variable.set_dims({dim: draws.sizes[dim] for dim in _DRAWS}).to_numpy().ravel()
    low, high = _POSSIBLE.get(name, (-np.inf, np.inf))
    if wrong := np.count_nonzero(~((values > low) & (values < high))):
        raise DataError(
            f"{wrong} draws of {name!r} are not numbers between {low:g} and {high:g}. Drop those "
            "draws, or sample again."
        )
    return values


def _check_same_model(fitted: Fitted, draws: xr.Dataset, groups: dict[str, xr.Dataset]) -> None:
    """Draws of another model, or of other data, would give a wrong total that looks right."""
    if missing := [name for name in fitted.drawn if name not in draws]:
        raise DataError(
            f"The posterior lacks {', '.join(missing)}. Give draws of this fit's own `model`."
        )
    if foreign := [n for n in fitted.spec.names if n in draws and n not in fitted.places]:
        raise DataError(
            f"The posterior has {', '.join(foreign)}, which the model {fitted.name!r} lacks. Fit "
            "the terms that were sampled, and give the draws to that fit."
        )
    given = {**groups.get("constant_data", {}), **draws.data_vars}
    for name, held in fitted.named(fitted.mode.theta).items():
        if name in given and name not in fitted.drawn and not np.allclose(given[name], held):
            estimated = ", or with noise='ar1-s' to estimate it" * (name == "rho")
            raise DataError(
                f"This fit holds {name} at {held:g}, and the draws do not. Fit again with "
                f"`fixed={{{name!r}: ...}}`{estimated}, and give the draws to that fit."
            )
    seen, own = groups.get("observed_data", xr.Dataset()).get("energy"), fitted.readings.energy
    if seen is not None and not (seen.shape == own.shape and np.allclose(seen, own)):
        raise DataError(
            "The draws were fitted to other readings than this baseline's. Fit those readings, and "
            "give the draws to that fit."
        )


def _stats(stats: xr.Dataset, draws: xr.Dataset) -> dict[str, np.ndarray]:
    """Return the sampler's numbers for the draws that are kept, if they can be told."""
    try:
        kept = stats.sel({dim: draws[dim].to_numpy() for dim in _DRAWS})
    except (KeyError, ValueError):
        return {}
    return {
        str(name): values.to_numpy()
        for name, values in kept.data_vars.items()
        if values.dims == _DRAWS and values.dtype.kind in "biuf"
    }
