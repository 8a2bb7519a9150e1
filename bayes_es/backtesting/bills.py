"""The package's own algorithms on bills. The others are defined for days only."""

import pandas as pd

from bayes_es.algorithms.bayesian import BayesianMethod
from bayes_es.algorithms.interface import Algorithm, Calibration, Method
from bayes_es.errors import DataError

FOR_BILLS = ("es-default", "es-drift", "es-ashrae14")
"""What a backtest of bills runs by default."""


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
    assert isinstance(method, BayesianMethod)
    # The formulas for days read an index of dates. This one makes the bills consecutive readings.
    bills = bills.set_axis(pd.date_range("2000", periods=len(bills)))
    return Calibration(method, bills, method(bills, weather))
