"""A fitted model, and everything that can be asked of it."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr

from bayes_es import analyses, autocorrelation, checks, events, predictions, reach, summaries
from bayes_es.day_types import Calendar
from bayes_es.drift.evidence import Evidence
from bayes_es.drift.law import Drift
from bayes_es.errors import DataError, DataWarning
from bayes_es.estimates import tails
from bayes_es.idata import to_idata
from bayes_es.inference.density import Predictor
from bayes_es.inference.optimiser import Mode
from bayes_es.inference.posterior import Posterior
from bayes_es.inference.selection import Row
from bayes_es.metrics import Metrics, measure, one_step_errors
from bayes_es.model.graph import build_model
from bayes_es.model.signature import Signature
from bayes_es.model.structure import RHO, SIGMA
from bayes_es.periods import Period, PeriodLike, PeriodsLike
from bayes_es.readings import Readings, from_table, span_of
from bayes_es.savings import Savings, measure_savings
from bayes_es.settings import Settings
from bayes_es.terms import Terms, describe
from bayes_es.totals import Total, forecast

_REPLICATES = 5


@dataclass(frozen=True)
class Record:
    """How a fit came about."""

    readings: Readings  # the whole baseline, as it was given
    reasons: np.ndarray  # why each reading was left out, or ""
    declared: np.ndarray  # each reading's non-routine adjustment [kWh]
    candidates: list[Row]
    skipped: Mapping[str, str]  # why a term was not tried
    size: int  # how many parameters were taken from the data
    white_theta: np.ndarray
    own_priors: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """An energy signature fitted to a baseline. Made by `fit` and by `load`.

    Attributes
    ----------
    settings
        The noise, method, criterion, number of draws, seed and fixed parameters.
    calendar
        The quiet days, if the model has day types.
    drift
        The model behind `with_drift`.
    """

    _mode: Mode
    _posterior: Posterior
    settings: Settings
    calendar: Calendar
    drift: Drift
    _record: Record

    @property
    def terms(self) -> Terms:
        """The model's terms, such as `("heating", "sun")`."""
        return self._mode.terms

    @property
    def signature(self) -> Signature | None:
        """The user's own mean function, if there is one."""
        return self._mode.density.structure.mean.custom

    @property
    def name(self) -> str:
        """The model in a few words."""
        own = describe(self.terms) if self.signature is None else "own signature"
        return " + ".join([own, *self._mode.density.structure.mean.regressors])

    @property
    def period(self) -> Period:
        """The baseline's first and last day."""
        return self._record.readings.period

    @property
    def params(self) -> dict[str, float]:
        """The parameters at the posterior's mode, under either method, in the units of `units`."""
        return {name: float(self._mode.theta[i]) for name, i in self._places.items()}

    @property
    def units(self) -> dict[str, str]:
        """The parameters' units."""
        parameters = self._mode.density.structure.parameters
        return {name: parameters[name].unit for name in self._places}

    @property
    def diagnostics(self) -> dict[str, float]:
        """Laplace's `pareto_k` and `efficiency`, or NUTS's worst `r_hat`, ESS and `divergences`."""
        return dict(self._posterior.diagnostics)

    @property
    def candidates(self) -> pd.DataFrame:
        """The models that were compared, all at one ρ, the best score first."""
        return pd.DataFrame(self._record.candidates).set_index("model")

    @cached_property
    def metrics(self) -> Metrics:
        """R², CV(RMSE), NMBE, the log-likelihood, BIC and the like."""
        return measure(self._mode, self._record.size)

    @cached_property
    def checks(self) -> list[checks.Check]:
        """The checks on the baseline and on the fit, passed or not."""
        return list(checks.of_fit(self))

    @cached_property
    def events(self) -> list[events.Event]:
        """Lasting steps and shutdowns within the baseline. None was removed."""
        return events.find(self, self._mode.density.readings)

    @property
    def data(self) -> pd.DataFrame:
        """The baseline's readings, with `expected` use and the reason for any `left_out`."""
        return self._table(self._record.readings, self._record.reasons, self._record.declared)

    @property
    def left_out(self) -> pd.Series:
        """The baseline's readings that were not fitted, each with the reason."""
        reasons = pd.Series(self._record.reasons, self._record.readings.index, "str", "left_out")
        return reasons[reasons != ""]

    @property
    def residuals(self) -> pd.Series:
        """The fitted readings less their long-term predictions. [kWh]"""
        return pd.Series(self._mode.residuals, self._mode.density.readings.index, name="residual")

    @cached_property
    def model(self) -> pm.Model:
        """The PyMC model of this fit, with its own data. Changing it does not change the fit."""
        density, mode = self._mode.density, self._mode
        if lost := set(self._record.own_priors) - set(dict(density.structure.replaced)):
            raise DataError(
                f"A saved fit does not hold your priors on {', '.join(sorted(lost))}. "
                "To rebuild its model, pass them again: `load(path, priors=...)`."
            )
        values = dict(zip(density.structure.names, mode.theta, strict=True))
        pinned = {name: values[name] for name, i in self._places.items() if not mode.free[i]}
        absent = {name: value for name, value in values.items() if name not in self._places}
        coords = {"date": density.readings.index}
        if density.readings.billed:
            coords["day"] = density.readings.dates
        return build_model(density.structure, density.data, pinned, absent, coords)

    @cached_property
    def idata(self) -> xr.DataTree:
        """The fit for ArviZ. Its `log_likelihood` is of each reading given all the others."""
        return to_idata(self)

    def parameters(self, level: float = 0.95) -> pd.DataFrame:
        """Return each parameter's `estimate`, `low`, `high` and `unit`, and if it was `fixed`."""
        places = list(self._places.values())
        low, high = np.quantile(self._posterior.theta[:, places], tails(level), axis=0)
        columns = {"estimate": self._mode.theta[places], "low": low, "high": high}
        more = {"unit": list(self.units.values()), "fixed": ~self._mode.free[places]}
        return pd.DataFrame(columns | more, index=pd.Index(self._places, name="parameter"))

    def acf(self, lags: int = 30) -> pd.DataFrame:
        """Return the ACF of the `long_term` and `one_step` errors, and that of `ar1` noise."""
        readings, lag = self._mode.density.readings, np.arange(lags + 1)
        if readings.billed:
            raise DataError("Bills have no daily residuals to take the autocorrelation of.")
        errors = {"long_term": self._mode.residuals, "one_step": one_step_errors(self._mode)}
        columns = {name: autocorrelation.acf(e, readings.day, lags) for name, e in errors.items()}
        return pd.DataFrame(columns | {"ar1": self._mode.rho**lag}, pd.Index(lag, name="lag"))

    def expected(self, weather: pd.DataFrame) -> pd.Series:
        """Return the mean use at the mode, on each day that has its weather. [kWh/day]"""
        readings = self._on_weather(weather)
        daily = self._predictor(readings).daily(self._mode.theta[None])[0]
        return pd.Series(daily, readings.index, name="expected")

    def predict(self, weather: pd.DataFrame, level: float = 0.95) -> pd.DataFrame:
        """Return the use on each day that has its weather. [kWh/day]

        The band from `low` to `high` is for the day's reading, and that from `mean_low` to
        `mean_high` for the signature itself.
        """
        return predictions.long_term(self, self._on_weather(weather), level)

    def predict_ahead(
        self, days: pd.DataFrame, steps: int = 1, level: float = 0.95
    ) -> pd.DataFrame:
        """Return each day's use, knowing the readings up to `steps` days before it. [kWh/day]"""
        return predictions.ahead(self, self._on_weather(days, with_energy=True), steps, level)

    def total(self, weather: pd.DataFrame) -> Total:
        """Return the total use over the days that have their weather. [kWh]"""
        readings = self._on_weather(weather)
        lacking = len(weather) - len(readings)
        if absent := span_of(weather, "weather") - len(weather):
            message = f"{absent} days of the period have no row, and are not in the total."
            warnings.warn(message, DataWarning, stacklevel=2)
        reach.warn([reach.seasons(self, readings.day)], stacklevel=2)
        return forecast(self, readings, lacking + absent)

    def savings(
        self,
        reporting: pd.DataFrame,
        *,
        weather: pd.DataFrame | None = None,
        exclude: PeriodsLike = (),
        adjustments: Mapping[PeriodLike, float] | None = None,
    ) -> Savings:
        """Return the savings over a reporting period, given as a daily table or as bills.

        Parameters
        ----------
        weather
            A daily table of weather, for bills or for a table that has none.
        exclude
            Periods to leave out on both sides.
        adjustments
            Known non-routine use over periods, added to the counterfactual. [kWh/day]
        """
        return measure_savings(self, reporting, weather, exclude, adjustments)

    def shares(self, weather: pd.DataFrame | None = None, level: float = 0.95) -> pd.DataFrame:
        """Return the base load, heating and cooling, in kWh and %, by default of the baseline."""
        own = self._mode.density.readings
        return analyses.shares(self, own if weather is None else self._on_weather(weather), level)

    def detectable_savings(
        self, months: Sequence[int] = (3, 6, 12, 24), level: float = 0.95, power: float = 0.8
    ) -> pd.DataFrame:
        """Return the smallest savings that so many months after the baseline could show.

        With such savings, the interval is wholly above zero with probability `power`. The
        weather is taken to repeat the baseline's.
        """
        return analyses.detectable_savings(self, months, level, power)

    def summary(self, level: float = 0.95) -> str:
        """Return the model, its parameters, its metrics and any failed check, in words."""
        return summaries.of_fit(self, level)

    def save(self, path: str | Path) -> None:
        """Write the fit to a netCDF file, whole or not at all. `load` reads it."""
        from bayes_es.storage import save

        save(self, path)

    def __getstate__(self) -> dict[str, object]:
        """Leave the cached results behind when a fit is copied or sent to another process."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __repr__(self) -> str:
        return (
            f"<Fit {self.name}; {self.settings.noise}, {self.settings.method}; {self.period}; "
            f"R² {self.metrics.r2:.2f}>"
        )

    def _repr_html_(self) -> str:
        from bayes_es.report import fit_html

        return fit_html(self)

    @cached_property
    def _places(self) -> dict[str, int]:
        """Where each of this model's parameters is in the parameter vector."""
        structure = self._mode.density.structure
        return {structure.names[i]: int(i) for i in np.flatnonzero(structure.used_by(self.terms))}

    @property
    def _needs(self) -> tuple[str, ...]:
        return self._mode.density.structure.mean.needs(self.terms)

    @property
    def _no_column(self) -> str:
        return f"Add the column, or fit terms that do without it: the model is {self.name}."

    @cached_property
    def _evidence(self) -> Evidence:
        mode, readings = self._mode, self._mode.density.readings
        use, residuals = (
            np.repeat(values / readings.length, readings.length)
            for values in (readings.energy, mode.residuals)
        )
        parts = analyses.use_by_purpose(self, readings, mode.theta[None])
        weather_use = sum(part[0] for name, part in parts.items() if name != "base_load")
        return Evidence.of(readings.day, use, residuals, float(mode.theta[SIGMA]), weather_use)

    def _predictor(self, readings: Readings) -> Predictor:
        readings = readings.with_only(self._needs)  # a NaN would show through a slope of zero
        if "day_types" in self.terms:
            readings = readings.with_columns(quiet=self.calendar.quiet(readings.day))
        return Predictor(self._mode.density.structure.mean, readings)

    def _on_weather(self, table: pd.DataFrame, with_energy: bool = False) -> Readings:
        """Return the table's days that have every column of the model, and warn of the others."""
        readings = from_table(table, self._needs, "weather", with_energy=with_energy)
        readings.require(self._needs, "weather", self._no_column)
        complete = np.ones(len(readings), dtype=bool)
        for name in self._needs:
            complete &= ~readings.lacking(name)
        if readings.billed or not complete.any():
            raise DataError(f"Give a daily table with days that have {', '.join(self._needs)}.")
        if (lacking := len(table) - complete.sum()) > 0:
            message = f"{lacking} of {len(table)} days lack weather, and are left out."
            warnings.warn(message, DataWarning, stacklevel=3)
        return readings.take(complete)

    def _table(self, readings: Readings, reasons: np.ndarray, declared: np.ndarray) -> pd.DataFrame:
        """Return readings for people to look at. A bill's weather is its days' mean."""
        columns = {
            name: readings.per_reading(x) / readings.length for name, x in readings.columns.items()
        }
        daily = self._predictor(readings).daily(self._mode.theta[None])[0]
        for name in self._needs:
            daily[np.isnan(readings.columns[name])] = np.nan
        more = {
            "days": readings.length,
            "quiet": self.calendar.quiet(readings.day[readings.offsets]),
            "adjustment": declared,
            "expected": readings.per_reading(daily),
            "left_out": reasons.astype(str),
        }
        return pd.DataFrame({"energy": readings.energy} | columns | more, readings.index)

    def _replicate(self) -> np.ndarray:
        """Return a new baseline for each draw, with AR(1) noise of its own."""
        theta, density = self._posterior.theta, self._mode.density
        rng = self.settings.rng(_REPLICATES)
        noise = autocorrelation.draw_noise(theta[:, RHO], density.readings.day, rng)
        daily = density.predictor.daily(theta) + theta[:, [SIGMA]] * noise
        return density.readings.per_reading(daily)
