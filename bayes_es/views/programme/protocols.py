"""What the views read of a `Portfolio` and of a `Pooled`, which are defined in higher layers."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import pandas as pd

from bayes_es.checks.check import Check
from bayes_es.savings.avoided_energy import Saved
from bayes_es.savings.estimates import Estimate


class Problem(NamedTuple):
    """A meter that failed or is unreliable. The `cause` is in sentences, with any advice."""

    meter_id: str
    group: str
    failed: bool
    cause: str
    remedy: str  # the option that deals with it, if there is one


class PortfolioLike(Protocol):
    """See `Portfolio`."""

    @property
    def without_drift(self) -> Saved: ...
    @property
    def with_drift(self) -> Saved: ...
    @property
    def with_comparison(self) -> Saved | None: ...
    @property
    def comparison_change(self) -> Estimate | None: ...
    @property
    def counts(self) -> Mapping[str, Mapping[str, int]]: ...
    @property
    def unreliable(self) -> Sequence[str]: ...
    @property
    def without_unreliable(self) -> "PortfolioLike | None": ...
    @property
    def not_compared(self) -> Sequence[str]: ...
    @property
    def level(self) -> float: ...
    @property
    def meters(self) -> pd.DataFrame: ...
    @property
    def first_problems(self) -> Sequence[Problem]: ...


class PooledLike(Protocol):
    """See `Pooled`."""

    @property
    def mean(self) -> Estimate: ...
    @property
    def spread(self) -> Estimate: ...
    @property
    def failed_share(self) -> Estimate: ...
    @property
    def next_building(self) -> Estimate: ...
    @property
    def realisation_rate(self) -> Estimate | None: ...
    @property
    def meters(self) -> pd.DataFrame: ...
    @property
    def groups(self) -> pd.DataFrame: ...
    @property
    def left_out(self) -> Mapping[str, str]: ...
    @property
    def checks(self) -> list[Check]: ...
    @property
    def by(self) -> str | None: ...
    @property
    def level(self) -> float: ...
