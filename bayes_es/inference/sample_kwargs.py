"""Checking the arguments that the user passes on to `pm.sample`."""

import inspect
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import pymc as pm

from bayes_es.errors import DataError

_LEAST = {"chains": 1, "tune": 1, "draws": 20}

_OF_THE_STEP = ("target_accept", "nuts")
"""`pm.sample` takes these without naming them."""

_SET_BY_THE_FIT = ("model", "var_names", "return_inferencedata", "random_seed", "kwargs")


def check_sample_kwargs(given: Mapping[str, Any], method: str | None, draws: int | None) -> None:
    """Refuse arguments that NUTS could not use, or that contradict the fit's other options."""
    if not given:
        return
    if method not in (None, "nuts"):
        raise DataError(f"`sample_kwargs` are for NUTS, not {method!r}. Use method='nuts'.")
    if "random_seed" in given:
        raise DataError("Give the seed as the fit's own `seed`, not in `sample_kwargs`.")
    if "draws" in given and draws is not None:
        raise DataError("Give `draws` once: for all chains, or in `sample_kwargs` for each chain.")
    allowed = {*inspect.signature(pm.sample).parameters, *_OF_THE_STEP} - {*_SET_BY_THE_FIT}
    for name, value in given.items():
        if name not in allowed:
            raise DataError(
                f"`sample_kwargs` cannot have {name!r}. It takes arguments of `pm.sample`, such as "
                "chains, tune and target_accept."
            )
        if name in _LEAST and not (isinstance(value, Integral) and int(value) >= _LEAST[name]):
            raise DataError(f"`{name}` must be a whole number, {_LEAST[name]} or more.")
        if name == "target_accept" and not (isinstance(value, Real) and 0 < float(value) < 1):
            raise DataError("`target_accept` must be between 0 and 1, such as 0.95.")
