"""Tables of a programme's buildings, made from a portfolio's rows."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from bayes_es.checks.verdict import LIKELY
from bayes_es.errors import DataError
from bayes_es.views.programme.protocols import PooledLike, Problem

_DRIFT_FREEDOM = 4

_POOLED_COLUMNS = {
    "percent": "pooled",
    "low": "pooled_low",
    "high": "pooled_high",
    "probability_failed": "probability_failed",
    "expected": "expected",
    "group": "pooled_group",
}


def margin_ratio(level: float, wanted: float) -> float:
    """Return how much wider an interval with drift is at the `wanted` level than at this one.

    A row has only one interval, so the savings with drift are taken to follow a Student t.
    """
    given, other = stdtrit(_DRIFT_FREEDOM, (1 + np.array([level, wanted])) / 2)
    return float(other / given)


def own_results(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the treated meters' rows by `meter_id`, with their savings in % of predicted use.

    `percent` is the estimate, and `low` and `high` become its interval with drift. They are NaN
    unless the predicted use is positive.
    """
    table = rows[rows["group"] == "treated"].set_index("meter_id")
    predicted = table["counterfactual"].where(table["counterfactual"] > 0)
    return table.assign(
        percent=100 * table["estimate"] / predicted,
        low=100 * table["drift_low"] / predicted,
        high=100 * table["drift_high"] / predicted,
    )


def with_pooled(own: pd.DataFrame, pooled: PooledLike | None) -> pd.DataFrame:
    """Return the own results, with any `pooled`, `pooled_low`, `pooled_high` and so on beside."""
    if pooled is None:
        return own
    meters = pooled.meters.set_index("meter_id")
    if not np.allclose(own["percent"].reindex(meters.index), meters["own_percent"]):
        raise DataError("The pooled result is of another portfolio. Pool this one, and give that.")
    return own.join(meters.filter(list(_POOLED_COLUMNS)).rename(columns=_POOLED_COLUMNS))


def reliable(table: pd.DataFrame) -> pd.DataFrame:
    """Return the buildings that have a share saved, and are not unreliable."""
    return table[table["percent"].notna() & (table["verdict"] != "unreliable")]


def dominant(table: pd.DataFrame) -> tuple[str, float] | None:
    """Return the one of several reliable meters with most of their predicted use, and its share."""
    use = reliable(table)["counterfactual"]
    if len(use) < 3 or use.max() <= use.sum() / 2:
        return None
    return str(use.idxmax()), float(use.max() / use.sum())


def to_visit(table: pd.DataFrame, level: float) -> pd.DataFrame:
    """Return the reliable buildings that probably fell short, the largest `shortfall` first. [kWh]

    A building's `target` is what its peers achieved: its expected saving times the median
    realisation rate, or else the median saving of its group or of the programme. [%] It probably
    fell short if its own result with drift says so with the probability `LIKELY`. A pooled estimate
    would hide the very buildings that are unlike the others.
    """
    table = reliable(table)
    target = pd.Series(table["percent"].median(), table.index)
    if "pooled_group" in table:
        target = table.groupby("pooled_group")["percent"].transform("median").fillna(target)
    if "expected" in table:
        rates = table["percent"] / table["expected"].where(table["expected"] > 0)
        target = (table["expected"] * rates.median()).fillna(target)
    target = target.clip(lower=0)
    centre, margin = (table["high"] + table["low"]) / 2, (table["high"] - table["low"]) / 2
    at_most = centre + margin * margin_ratio(level, 2 * LIKELY - 1)
    shortfall = (target - table["percent"]) / 100 * table["counterfactual"]
    short = table.assign(target=target, shortfall=shortfall)[(at_most < target) & (shortfall > 0)]
    return short.sort_values("shortfall", ascending=False)


def problems(rows: pd.DataFrame) -> list[Problem]:
    """Return each of these meters that failed or is unreliable, with the cause."""
    found = []
    faulty = rows[rows["error"].notna() | (rows["verdict"] == "unreliable")]
    columns = ["meter_id", "group", "error", "cause", "remedy", "failed_checks"]
    for name, group, error, cause, remedy, codes in faulty[columns].fillna("").to_numpy():
        # A run of an earlier release kept only the codes of the checks.
        cause = error or cause or f"It failed the checks {codes.replace(' ', ', ')}."
        found.append(Problem(name, group, bool(error), cause, remedy))
    return found
