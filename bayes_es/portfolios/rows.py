"""The table of results: one row a meter."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

TREATED, COMPARISON = "treated", "comparison"


class Row(NamedTuple):
    """One meter's result, or its `error`. Energies are totals over the days counted. [kWh]"""

    meter_id: str
    group: str
    baseline: str | None = None
    reporting: str | None = None
    model: str | None = None
    days: int | None = None
    days_left_out: int | None = None
    measured: float | None = None
    counterfactual: float | None = None
    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    drift_estimate: float | None = None
    drift_low: float | None = None
    drift_high: float | None = None
    r2: float | None = None
    cv_rmse: float | None = None
    failed_checks: str | None = None
    notes: str | None = None
    seed: int | None = None
    error: str | None = None


def to_frame(rows: Iterable[tuple]) -> pd.DataFrame:
    """Return rows as a table, whose column types do not depend on which cells are empty."""
    types = {int | None: "Int64", float | None: "float64"}
    dtypes = {name: types.get(kind, "str") for name, kind in Row.__annotations__.items()}
    return pd.DataFrame(list(rows), columns=Row._fields).astype(dtypes)
