"""The attributes of `Fit` and `Savings` that the views use.

Those classes are in the layer above, so the views cannot import them. The views take them, and not
the bare `Fitted` and `AvoidedEnergy`, because they cache the checks, events and metrics.
"""

from typing import Protocol, runtime_checkable

import xarray as xr

from bayes_es.checks.check import Check
from bayes_es.checks.events import Event
from bayes_es.checks.metrics import Metrics
from bayes_es.checks.screening import DataScreening
from bayes_es.inference.fitted import Fitted
from bayes_es.savings.avoided_energy import AvoidedEnergy


class Checked(Protocol):
    """A result with its checks, and the non-routine events that were detected."""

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
    """The savings of one meter's reporting period."""

    @property
    def fit(self) -> FitLike: ...
    @property
    def avoided(self) -> AvoidedEnergy: ...
    @property
    def screening(self) -> DataScreening: ...
