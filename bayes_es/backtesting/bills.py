"""The package's own algorithms on bills. The others are defined for days only."""

import zlib
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayes_es.algorithms.bayesian import BayesianMethod, BayesianModel
from bayes_es.algorithms.interface import Algorithm, Calibration, Method
from bayes_es.errors import DataError

FOR_BILLS = ("es-default", "es-drift", "es-ashrae14")
"""What a backtest of bills runs by default."""


@dataclass(frozen=True)
class _BilledModel(BayesianModel):
    """A fit that predicts whole bills."""

    baseline: pd.DataFrame
    weather: pd.DataFrame | None

    def expected(self, bills: pd.DataFrame) -> pd.Series:
        data = self.fit.data if bills is self.baseline else self.savings(bills).data
        if reason := max(data["left_out"]):
            raise DataError(f"A bill is left out ({reason}), so the years cannot be compared.")
        return data["expected"]

    def total(self, bills: pd.DataFrame) -> Any:
        return self.savings(bills).counterfactual

    def savings(self, bills: pd.DataFrame) -> Any:
        return self.fit.savings(bills, weather=self.weather)


def check_takes_bills(algorithm: Algorithm) -> None:
    """Refuse an algorithm that needs days."""
    if not isinstance(algorithm.method, BayesianMethod):
        raise DataError(
            f"{algorithm.name} needs daily data. For bills choose among the algorithms whose "
            f"names start with es-, such as {', '.join(FOR_BILLS)}."
        )


def calibrate_bills(
    method: Method, bills: pd.DataFrame, weather: pd.DataFrame | None
) -> Calibration:
    """Fit a baseline of bills, in date order."""
    from bayes_es.api.fitting import fit  # a backtest of linear models need not wait for PyMC

    assert isinstance(method, BayesianMethod)
    # To the formulas that were written for days, each bill is one reading after the last.
    bills = bills.set_axis(pd.date_range("2000", periods=len(bills)))
    seed = method.seed + zlib.crc32(bills["energy"].to_numpy().tobytes())
    fitted = fit(bills, weather=weather, seed=seed, **dict(method.options))
    return Calibration(method, bills, _BilledModel(fitted, bills, weather))
