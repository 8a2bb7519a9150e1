"""The package's own energy signature, as a method that can be compared with the others."""

import zlib
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayes_es.algorithms.interface import Calibration, Prediction, Totals
from bayes_es.data.frames import is_billed
from bayes_es.errors import DataError


@dataclass(frozen=True)
class BayesianMethod:
    """The route of `measure`, with these options of the fit as pairs of a name and a value."""

    seed: int
    options: tuple[tuple[str, Any], ...]

    def __call__(
        self, baseline: pd.DataFrame, weather: pd.DataFrame | None = None
    ) -> "BayesianModel":
        """Fit a baseline of days, or of bills with their `weather`."""
        # Imported here, so that the other algorithms need not wait for PyMC.
        from bayes_es.inference.options import FitOptions
        from bayes_es.project.meter import Meter
        from bayes_es.project.route import Route

        # With one seed for all, every building of a backtest would share one sampling error.
        seed = self.seed + zlib.crc32(baseline["energy"].to_numpy().tobytes())
        route = Route(FitOptions(seed=seed, **dict(self.options)))
        return BayesianModel(route, route.fit(Meter(baseline, weather)), baseline, weather)


@dataclass(frozen=True)
class BayesianModel:
    """A `Fit`, with the `Route` and the data that made it, as a `Model` of days or of bills."""

    route: Any
    fit: Any
    baseline: pd.DataFrame
    weather: pd.DataFrame | None

    @property
    def n_parameters(self) -> int:
        """The number of parameters of the mean, which the ASHRAE 14 formula needs."""
        of_the_noise = {"sigma", "scatter_growth", *self.fit.fitted.spec.error_names}
        return len(self.fit.params.keys() - of_the_noise)

    def expected(self, readings: pd.DataFrame) -> pd.Series:
        """Return the predicted energy of each day or bill. [kWh]"""
        if not is_billed(readings):
            return self.fit.expected(readings)
        bills = self.fit.data if readings is self.baseline else self.savings(readings).data
        reasons = [reason for reason in bills["left_out"] if reason]
        if reasons:
            raise DataError(f"A bill is left out ({reasons[0]}), so the years cannot be compared.")
        return bills["expected"]

    def total(self, readings: pd.DataFrame) -> Prediction:
        """Return the posterior predictive total of the days or bills. [kWh]"""
        if is_billed(readings):
            return self.savings(readings).counterfactual
        return self.fit.total(readings)

    def savings(self, readings: pd.DataFrame) -> Any:
        """Return the `Savings` of days or bills that have their energy."""
        from bayes_es.project.meter import Meter

        return self.route.savings_from(self.fit, Meter(readings, self.weather))


def with_drift(fit: Calibration) -> Totals:
    """Use the posterior total with drift. The drift model also reads the energy, if it is given."""

    def total(days: pd.DataFrame) -> Prediction:
        if "energy" in days:
            return fit.model.savings(days).with_drift.counterfactual
        return fit.model.total(days).with_drift

    return total
