"""The package's own energy signature, as a method that can be compared with the others."""

import zlib
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayes_es.algorithms.interface import Calibration, Prediction, Totals


@dataclass(frozen=True)
class BayesianMethod:
    """`bayes_es.fit` with these keyword arguments."""

    seed: int
    options: tuple[tuple[str, Any], ...]

    def __call__(self, baseline: pd.DataFrame) -> "BayesianModel":
        """Fit the baseline."""
        from bayes_es.api.fitting import fit  # the other algorithms need not wait for PyMC

        # With one seed for all, every building of a backtest would share one sampling error.
        seed = self.seed + zlib.crc32(baseline["energy"].to_numpy().tobytes())
        return BayesianModel(fit(baseline, seed=seed, **dict(self.options)))


@dataclass(frozen=True)
class BayesianModel:
    """A Bayesian fit, which also tells the ASHRAE 14 formula how many parameters it has."""

    fit: Any

    @property
    def n_parameters(self) -> int:
        """The number of parameters of the mean."""
        return len(self.fit.params.keys() - {"sigma", "rho", "scatter_growth"})

    def expected(self, weather: pd.DataFrame) -> pd.Series:
        """Return the predicted energy of each day. [kWh]"""
        return self.fit.expected(weather)

    def total(self, weather: pd.DataFrame) -> Prediction:
        """Return the posterior predictive total of the days."""
        return self.fit.total(weather)

    def savings(self, readings: pd.DataFrame) -> Any:
        """Return the fit's savings over readings that have their energy."""
        return self.fit.savings(readings)


def with_drift(fit: Calibration) -> Totals:
    """Use the posterior total, widened for drift. Any energy shows how steady the days were."""

    def total(days: pd.DataFrame) -> Prediction:
        if "energy" in days:
            return fit.model.savings(days).with_drift.counterfactual
        return fit.model.total(days).with_drift

    return total
