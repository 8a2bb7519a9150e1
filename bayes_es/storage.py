"""Fits as netCDF files. Nothing in one is ever run as code.

A file has ArviZ's small groups, so `arviz.from_netcdf` opens it too. The group `baseline` has
the readings as they were given, and the attribute `fit` has the rest, as JSON.
"""

import dataclasses
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pytensor.tensor import TensorVariable

from bayes_es import __version__
from bayes_es.day_types import Calendar
from bayes_es.drift.law import parse_drift
from bayes_es.errors import DataError
from bayes_es.idata import small_groups
from bayes_es.inference.density import Density
from bayes_es.inference.optimiser import Mode
from bayes_es.inference.posterior import Posterior
from bayes_es.model.signature import Signature
from bayes_es.model.structure import Structure, get_structure
from bayes_es.output import atomic_path
from bayes_es.periods import parse_period
from bayes_es.readings import Readings
from bayes_es.result import Fit, Record
from bayes_es.settings import Settings

FORMAT, FORMAT_VERSION = "bayes-es fit", 1

_COLUMN = "column_"


def save(fit: Fit, path: str | Path) -> None:
    """Write the fit. An interrupted write leaves any earlier file as it was."""
    record, mode = fit._record, fit._mode
    structure = mode.density.structure
    closures = [f"{p.start:%Y-%m-%d}:{p.end:%Y-%m-%d}" for p in fit.calendar.closures]
    about = {
        "terms": fit.terms,
        "own_signature": fit.signature is not None,
        "regressors": structure.mean.regressors,
        "own_priors": record.own_priors,
        "billed": record.readings.billed,
        "settings": dataclasses.asdict(fit.settings),
        "calendar": dataclasses.asdict(fit.calendar) | {"closures": closures},
        "mode": fit.params,
        "white_mode": {name: record.white_theta[i] for name, i in fit._places.items()},
        "log_posterior": mode.log_posterior,
        "log_likelihood": mode.log_likelihood,
        "diagnostics": fit.diagnostics,
        "candidates": record.candidates,
        "skipped": record.skipped,
        "size": record.size,
    }
    attributes = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": f"bayes-es {__version__}",
        "fit": json.dumps(about),
        "drift": fit.drift.to_json(),
    }
    readings = record.readings
    baseline = xr.Dataset(
        {
            "energy": ("reading", readings.energy),
            "length": ("reading", readings.length),
            "adjustment": ("reading", record.declared),
            "left_out": ("reading", record.reasons.astype(str)),
            **{_COLUMN + name: ("day", values) for name, values in readings.columns.items()},
        },
        {"day": readings.dates.to_numpy()},
    )
    groups = {"/": xr.Dataset(attrs=attributes), "baseline": baseline} | small_groups(fit)
    with atomic_path(path) as temporary:
        xr.DataTree.from_dict(groups).to_netcdf(temporary, engine="h5netcdf")


def load(
    path: str | Path,
    *,
    signature: Signature | None = None,
    priors: Mapping[str, TensorVariable] | None = None,
) -> Fit:
    """Read a fit that `Fit.save` wrote. It gives the same totals and savings.

    Parameters
    ----------
    signature
        The mean function of your own that the fit was made with, since a file holds no code.
    priors
        The priors that you replaced. Only `Fit.model` needs them.
    """
    if not Path(path).is_file():
        raise DataError(f"There is no file {path}. Check the path.")
    try:
        tree = xr.load_datatree(path, engine="h5netcdf")
        if tree.attrs["format"] != FORMAT:
            raise KeyError("format")
        if tree.attrs["format_version"] > FORMAT_VERSION:
            raise DataError(f"{path} was written by a newer bayes-es. Upgrade to read it.")
        return _restore(tree, signature, priors)
    except DataError:
        raise
    except (OSError, KeyError, ValueError, TypeError, IndexError) as error:
        raise DataError(
            f"{path} is not a fit written by `Fit.save`, or it is damaged. Fit the baseline again."
        ) from error


def _restore(
    tree: xr.DataTree, signature: Signature | None, priors: Mapping[str, TensorVariable] | None
) -> Fit:
    about = json.loads(tree.attrs["fit"])
    if about["own_signature"] != (signature is not None):
        raise DataError(
            "This fit was made with a mean function of your own, which a file cannot hold. "
            "Pass it again: `load(path, signature=...)`."
            if signature is None
            else "This fit was made with the built-in signature. Load it without `signature`."
        )
    if priors is not None and set(priors) != set(about["own_priors"]):
        raise DataError(f"The priors that this fit replaced are {about['own_priors']}. Pass those.")
    structure = get_structure(signature, about["regressors"], priors, about["billed"])
    terms, days = tuple(about["terms"]), about["calendar"]
    calendar = Calendar(
        tuple(days["weekdays"]), days["holidays"], tuple(map(parse_period, days["closures"]))
    )
    record = _record(tree["baseline"], about, structure)
    used = dataclasses.replace(record.readings, energy=record.readings.energy - record.declared)
    used = used.take(record.reasons == "").with_only(structure.mean.needs(terms))
    if "day_types" in terms:  # as they were, whatever the list of holidays says now
        used = used.with_columns(quiet=tree["constant_data"]["quiet"].to_numpy())

    drawn = tree["posterior"].data_vars
    free = np.array([name in drawn for name in structure.names])
    theta = _vector(about["mode"], structure, terms)
    density = Density(structure, used)
    mode = Mode(terms, density, free, theta, about["log_posterior"], about["log_likelihood"])
    if signature and not np.isclose(density.log_likelihood(theta[None])[0], mode.log_likelihood):
        raise DataError("This signature's mean is not the one that the fit was made with.")
    draws = np.array(
        [
            drawn[name].to_numpy().ravel()
            if name in drawn
            else np.full(about["settings"]["draws"], x)
            for name, x in zip(structure.names, theta, strict=True)
        ]
    )
    stats = tree["sample_stats"].data_vars if "sample_stats" in tree.children else {}
    posterior = Posterior(
        draws.T, about["diagnostics"], {str(name): x.to_numpy() for name, x in stats.items()}
    )
    drift = parse_drift(tree.attrs["drift"], "The fit's drift model")
    return Fit(mode, posterior, Settings(**about["settings"]), calendar, drift, record)


def _record(baseline: Any, about: dict[str, Any], structure: Structure) -> Record:
    columns = {
        name.removeprefix(_COLUMN): values.to_numpy()
        for name, values in baseline.data_vars.items()
        if name.startswith(_COLUMN)
    }
    day = baseline["day"].to_numpy().astype("datetime64[D]").astype(np.int64)
    energy, length = baseline["energy"].to_numpy(), baseline["length"].to_numpy()
    return Record(
        readings=Readings(day, columns, energy, length, about["billed"]),
        reasons=baseline["left_out"].to_numpy().astype(object),
        declared=baseline["adjustment"].to_numpy(),
        candidates=about["candidates"],
        skipped=about["skipped"],
        size=about["size"],
        white_theta=_vector(about["white_mode"], structure, tuple(about["terms"])),
        own_priors=tuple(about["own_priors"]),
    )


def _vector(
    values: Mapping[str, float], structure: Structure, terms: tuple[str, ...]
) -> np.ndarray:
    """Parameters are stored by name, so a release that adds a term still reads older files."""
    used = {name for name, on in zip(structure.names, structure.used_by(terms), strict=True) if on}
    if used != set(values):
        raise DataError(
            f"The saved fit has the parameters {', '.join(values)}. Pass its signature."
        )
    return np.array([values.get(name, p.off) for name, p in structure.parameters.items()], float)
