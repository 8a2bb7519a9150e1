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
    groups = [experiments["algorithm"]]
    if rho_edges is not None:
        groups.append(pd.cut(experiments["rho"], list(rho_edges)).rename("rho_range"))
    scores = score(experiments, level)
    table = scores.groupby(groups, observed=True).mean()

    # A meter's experiments share its years, so meters are the independent units.
    by_meter = scores[list(_WITH_ERRORS)].groupby([*groups, experiments["meter_id"]], observed=True)
    sums, counts = by_meter.sum(), by_meter.size()
    keys = list(table.index.names)
    total = counts.groupby(keys, observed=True).sum()
    meters = counts.groupby(keys, observed=True).size()
    for name in _WITH_ERRORS:
        expected = table[name].reindex(counts.index.droplevel("meter_id")).to_numpy() * counts
        spread = ((sums[name] - expected) ** 2).groupby(keys, observed=True).sum()
        error = np.sqrt(spread * meters / (meters - 1).where(meters > 1)) / total
        table.insert(list(table.columns).index(name) + 1, f"{name}_se", error)
    return pd.concat([meters.rename("meters"), total.rename("experiments"), table], axis="columns")
