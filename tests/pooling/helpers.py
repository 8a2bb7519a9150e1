import numpy as np
import pandas as pd

from bayes_es.pooling.buildings import Labels, buildings_of
from bayes_es.pooling.result import Pooled
from bayes_es.pooling.sampling import sample
from bayes_es.portfolios.rows import Row, to_frame


def rows(shares, margins=10.0, use=10_000.0):
    """A portfolio's rows for meters that measured these shares saved, with these 95% margins."""
    made = []
    for number, (share, margin, size) in enumerate(np.broadcast(shares, margins, use)):
        saved, half = size * share / 100, size * margin / 100
        energies = {"measured": size - saved, "counterfactual": size, "estimate": saved}
        drift = {"drift_estimate": saved, "drift_low": saved - half, "drift_high": saved + half}
        verdict = "saved" if saved > half else "unclear"
        made.append(Row(f"m{number}", "treated", days=365, verdict=verdict, **energies, **drift))
    return to_frame(made)


def pooled(table, parts=None, labels=None, by=None):
    buildings = buildings_of(table, parts, 0.95, labels or Labels())
    return Pooled(*sample(buildings, seed=0), by, 0.95, buildings)


def by_meter(values):
    return pd.Series(values, [f"m{number}" for number in range(len(values))])
