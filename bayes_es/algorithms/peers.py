"""Other people's methods, through their own libraries: CalTRACK (OpenDSM) and MARS (py-earth2).

Both need older versions of pandas or SciPy than the package does, so they have an environment of
their own.
"""

import importlib.util
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from bayes_es.errors import DataError

_INSTALL = (
    "In the project's folder, run `bash .ci/peers install`. That makes the environment "
    "`.venv-peers`: use its `bin/bayes-es` or `bin/python`."
)


@dataclass(frozen=True)
class Mars:
    """Multivariate adaptive regression splines on these columns, with the library's defaults."""

    columns: tuple[str, ...]

    def __post_init__(self) -> None:
        _require("pyearth", "MARS needs py-earth2")
        if tuple(map(int, version("scipy").split(".")[:2])) >= (1, 18):
            raise DataError(f"MARS prunes wrongly on SciPy 1.18 and later. {_INSTALL}")

    def __call__(self, baseline: pd.DataFrame) -> "MarsModel":
        """Fit the baseline."""
        from pyearth import Earth

        energy = baseline["energy"].to_numpy(copy=True)
        return MarsModel(self.columns, Earth().fit(_features(baseline, self.columns), energy))


@dataclass(frozen=True)
class MarsModel:
    """A fitted `pyearth.Earth`."""

    columns: tuple[str, ...]
    earth: Any

    @property
    def n_parameters(self) -> int:
        """The number of basis functions that pruning kept."""
        return self.earth.coef_.size

    def expected(self, weather: pd.DataFrame) -> np.ndarray:
        """Return the predicted energy of each day. [kWh]"""
        return self.earth.predict(_features(weather, self.columns))


@dataclass(frozen=True)
class Caltrack:
    """OpenDSM's daily model with its defaults.

    Its rules of data sufficiency and of goodness of fit are waived: a three-week vacation breaks
    them, and every algorithm must be judged on the same years.
    """

    def __post_init__(self) -> None:
        _require("opendsm", "CalTRACK needs OpenDSM")

    def __call__(self, baseline: pd.DataFrame) -> "CaltrackModel":
        """Fit the baseline."""
        table = _for_opendsm(baseline["temperature"]).assign(observed=_daily(baseline["energy"]))
        with _quiet_eemeter() as eemeter:
            # Declared as electricity, a day of zero would be taken for a missing one.
            data = eemeter.DailyBaselineData(table, is_electricity_data=False)
            return CaltrackModel(eemeter.DailyModel().fit(data, ignore_disqualification=True))


@dataclass(frozen=True)
class CaltrackModel:
    """A fitted `opendsm.eemeter.DailyModel`."""

    daily_model: Any

    @property
    def n_parameters(self) -> int:
        """The number of coefficients of all its seasons' signatures."""
        return self.daily_model.baseline_metrics.num_model_params

    def expected(self, weather: pd.DataFrame) -> np.ndarray:
        """Return the predicted energy of each day. [kWh]"""
        with _quiet_eemeter() as eemeter:
            table = _for_opendsm(weather["temperature"])
            data = eemeter.DailyReportingData(table, is_electricity_data=False)
            predicted = self.daily_model.predict(data, ignore_disqualification=True)["predicted"]
        return predicted.tz_localize(None).reindex(weather.index).to_numpy()


def _require(module: str, need: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise DataError(f"{need}, which is not installed here. {_INSTALL}")


def _features(weather: pd.DataFrame, columns: tuple[str, ...]) -> np.ndarray:
    return np.column_stack([weather[name].to_numpy() for name in columns])


def _for_opendsm(celsius: pd.Series) -> pd.DataFrame:
    return _daily(celsius * 1.8 + 32).to_frame("temperature")


def _daily(values: pd.Series) -> pd.Series:
    """Put NaN on missing days, which OpenDSM would otherwise merge with the day before."""
    return (
        values.set_axis(pd.DatetimeIndex(values.index).as_unit("ns")).asfreq("D").tz_localize("UTC")
    )


@contextmanager
def _quiet_eemeter() -> Iterator[Any]:
    """Yield the library, with its log of waived rules and its optimiser's warnings silenced."""
    logger = logging.getLogger("eemeter")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with warnings.catch_warnings(action="ignore"):
            yield importlib.import_module("opendsm.eemeter")
    finally:
        logger.disabled = was_disabled
