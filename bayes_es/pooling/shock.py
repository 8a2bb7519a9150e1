"""The shock that a comparison group measures, for each cohort of treated meters."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import logsumexp

from bayes_es.pooling.model import ERROR, SHOCK_FREEDOM, SHOCK_SCALE
from bayes_es.portfolios.rows import COMPARISON, TREATED, Cohort

_COHORT = list(Cohort._fields)
_GRID_POINTS = 201


def shocks(parts: pd.DataFrame, to_margin: float) -> pd.DataFrame:
    """Return the `shock` and its `scale` for each treated meter, by its name. [%]

    A shock is positive if use fell without a retrofit. It is measured by the reliable untreated
    meters of the same kind and periods. Where there are none, it keeps its prior.

    Parameters
    ----------
    parts : pandas.DataFrame
        The portfolio's `Part` records.
    to_margin : float
        What turns half the width of a part's interval into that of a 95% interval.
    """
    usable = (parts["predicted"] > 0) & (parts["width"] > 0) & (parts["unreliable"] == 0)
    untreated = parts[(parts["group"] == COMPARISON) & usable]
    measured = {}
    for cohort, meters in untreated.groupby(_COHORT):
        shares = 100 * (1 - meters["measured"] / meters["predicted"])
        margins = 100 * to_margin * meters["width"] / 2 / meters["predicted"]
        measured[cohort] = measure_shock(shares.to_numpy(), margins.to_numpy())
    treated = parts[parts["group"] == TREATED]
    cohorts = treated[_COHORT].itertuples(index=False, name=None)
    found = [measured.get(cohort, (0.0, SHOCK_SCALE)) for cohort in cohorts]
    return pd.DataFrame(found, treated["meter_id"], ["shock", "scale"])


def measure_shock(shares: np.ndarray, margins: np.ndarray) -> tuple[float, float]:
    """Return the posterior mean of the change that untreated meters share, and its scale. [%]

    The scale is that of the shock's Student t with the posterior's 95% interval. The errors have
    heavy tails, so one building that closed does not move the result.
    """
    sds = margins[:, None] * ERROR.sds
    grid = np.median(shares) + np.linspace(-40, 40, _GRID_POINTS)
    for _ in range(2):  # the second grid covers only the peak
        log_density = stats.t.logpdf(grid, SHOCK_FREEDOM, scale=SHOCK_SCALE)
        errors = (shares[:, None] - grid[:, None, None]) / sds
        log_density += logsumexp(-(errors**2) / 2, b=ERROR.weights / sds, axis=2).sum(axis=1)
        values, weights = grid, np.exp(log_density - logsumexp(log_density))
        peak, step = values[weights > 1e-8], values[1] - values[0]
        grid = np.linspace(peak[0] - step, peak[-1] + step, _GRID_POINTS)
    low, high = np.interp([0.025, 0.975], np.cumsum(weights) - weights / 2, values)
    return float(weights @ values), float((high - low) / 2 / stats.t.ppf(0.975, SHOCK_FREEDOM))
