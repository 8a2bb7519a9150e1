"""What the energy is for: the base load, heating and cooling."""

import numpy as np
import pandas as pd

from bayes_es.data.readings import Readings
from bayes_es.errors import DataError
from bayes_es.inference.fitted import Fitted
from bayes_es.model.terms.term import LOADS
from bayes_es.savings.estimates import tails


def use_by_purpose(fitted: Fitted, readings: Readings, theta: np.ndarray) -> dict[str, np.ndarray]:
    """Return the total of each load for each parameter vector, and the rest. [kWh]"""
    predictor = fitted.predictor(readings)
    rest, parts = predictor.total(theta), {}
    for load in LOADS:
        if load in fitted.terms:
            theta = predictor.without(load, theta)
            without = predictor.total(theta)
            parts[load], rest = rest - without, without
    return {"base_load": rest} | parts


def shares(fitted: Fitted, readings: Readings, level: float) -> pd.DataFrame:
    """Return the base load, heating and cooling of these days, in kWh and in % of the whole."""
    if fitted.spec.mean.custom is not None:
        raise DataError(
            "Use can be split into heating and cooling for the built-in signature only."
        )
    parts = use_by_purpose(fitted, readings, fitted.draws_on(readings.day))
    whole = np.sum(list(parts.values()), axis=0)
    rows = {
        name: (
            draws.mean(),
            *np.quantile(draws, tails(level)),
            100 * draws.mean() / whole.mean(),
            *np.quantile(100 * draws / whole, tails(level)),
        )
        for name, draws in parts.items()
    }
    columns = ["estimate", "low", "high", "percent", "percent_low", "percent_high"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)
