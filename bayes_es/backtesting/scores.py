"""From experiments to the paper's table of results."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

RHO_EDGES = (-1.0, 0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0)

_WITH_ERRORS = ("coverage", "winkler")


def score(experiments: pd.DataFrame, level: float) -> pd.DataFrame:
    """Return each experiment's scores, as in section 5.3 of Gondian and Thiery.

    Width and Winkler score are in % of the predicted total, errors in % of the actual one.
    """
    actual, predicted, low, high = (experiments[c] for c in ("actual", "predicted", "low", "high"))
    miss = (low - actual).clip(lower=0) + (actual - high).clip(lower=0)
    error = 100 * (predicted - actual) / actual.abs()
    scores = {
        "coverage": 100.0 * (miss == 0),
        "width": 100 * (high - low) / predicted.abs(),
        "winkler": 100 * (high - low + 2 / (1 - level) * miss) / predicted.abs(),
        "me": error,
        "mae": error.abs(),
        **experiments[["rho", "r2_train", "r2_test"]],
        **100 * experiments[["cv_rmse_train", "cv_rmse_test"]],
    }
    return pd.DataFrame(scores)


def summarise(
    experiments: pd.DataFrame, level: float, rho_edges: Sequence[float] | None = None
) -> pd.DataFrame:
    """Return the mean scores of each algorithm, or of each algorithm in each range of ρ."""
    return means(tally(experiments, level, rho_edges))


def tally(
    experiments: pd.DataFrame, level: float, rho_edges: Sequence[float] | None = None
) -> pd.DataFrame:
    """Return the sums that those means are made from. Those of other meters add to them."""
    groups = [experiments["algorithm"]]
    if rho_edges is not None:
        groups.append(pd.cut(experiments["rho"], list(rho_edges)).rename("rho_range"))
    # A meter's experiments share its years, so meters are the independent units.
    by_meter = score(experiments, level).groupby([*groups, experiments["meter_id"]], observed=True)
    sums, size = by_meter.sum(), by_meter.size()
    parts = {
        "sum": sums,
        "count": by_meter.count(),
        "square": sums**2,
        "by size": sums.mul(size, axis="index"),
        "size": pd.DataFrame({"meters": 1, "experiments": size, "square": size**2}),
    }
    keys = [group.name for group in groups]
    return pd.concat(parts, axis="columns").groupby(keys, observed=True).sum()


def added(one: pd.DataFrame | None, other: pd.DataFrame) -> pd.DataFrame:
    """Return the tally of two sets of meters."""
    return pd.concat([one, other]).groupby(other.index.names, observed=True).sum()


def means(sums: pd.DataFrame) -> pd.DataFrame:
    """Return a tally's mean scores, and the standard errors of some."""
    table, size = sums["sum"] / sums["count"], sums["size"]
    meters = size["meters"]
    for name in _WITH_ERRORS:
        mean = table[name]
        spread = sums["square", name] - 2 * mean * sums["by size", name] + mean**2 * size["square"]
        variance = spread.clip(lower=0) * meters / (meters - 1).where(meters > 1)
        place = list(table.columns).index(name) + 1
        table.insert(place, f"{name}_se", np.sqrt(variance) / size["experiments"])
    return pd.concat([size[["meters", "experiments"]], table], axis="columns")
