"""What a view is given. `Fit` and `Savings` are such subjects, and keep what is slow to compute."""

from typing import Protocol, runtime_checkable

import xarray as xr

from bayes_es.checks.check import Check
from bayes_es.checks.events import Event
from bayes_es.checks.metrics import Metrics
from bayes_es.checks.screening import DataScreening
from bayes_es.inference.fitted import Fitted
from bayes_es.savings.avoided_energy import AvoidedEnergy


class Checked(Protocol):
    """Whatever has been looked into."""

    @property
    def checks(self) -> list[Check]: ...
    @property
    def events(self) -> list[Event]: ...


class FitLike(Checked, Protocol):
    """A fitted baseline."""

    @property
    def fitted(self) -> Fitted: ...
    @property
    def metrics(self) -> Metrics: ...
    @property
    def idata(self) -> xr.DataTree: ...


@runtime_checkable
class SavingsLike(Checked, Protocol):
    """A reporting period, set against a fit."""

    @property
    def fit(self) -> FitLike: ...
    @property
    def avoided(self) -> AvoidedEnergy: ...
    @property
    def screening(self) -> DataScreening: ...
