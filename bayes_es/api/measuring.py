"""The whole job in one call: from a building's readings and the date of the works, to savings."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayes_es.api.project import Meter, Project
from bayes_es.api.savings import Savings
from bayes_es.api.site import SiteSavings, site_savings
from bayes_es.errors import FitWarning, warn
from bayes_es.periods import PeriodLike


def measure(
    days: pd.DataFrame | Mapping[str, pd.DataFrame],
    works: PeriodLike | None = None,
    *,
    baseline: PeriodLike | None = None,
    reporting: PeriodLike | None = None,
    weather: pd.DataFrame | None = None,
    suspect: str = "flag",
    **options: Any,
) -> Savings | SiteSavings:
    """Return the savings of the year after the works, against the year before them.

    Parameters
    ----------
    days
        A daily table or bills, over both periods. Or, for a fuel switch, such a table for each
        meter by its name: each then has its own model, and one may start or end at the works.
    works
        Their day, or their first and last, such as "2018-01-15:2018-02-10". With bills, each
        period is the run of whole bills nearest to a year.
    baseline, reporting
        A period to take in place of that year. With both, `works` is not needed.
    weather
        For bills, or for a table that has none.
    suspect
        As for `Fit.savings`.
    **options
        Those of `fit`.
    """
    project = Project(works, baseline, reporting, suspect, options)
    savings: Savings | SiteSavings
    if isinstance(days, Mapping):
        savings = site_savings(project, {str(n): Meter.of(t, weather) for n, t in days.items()})
    else:
        savings = project.savings(Meter.of(days, weather))
    if savings.verdict == "unreliable":
        warn(f"The result is unreliable. {savings.savings_summary.concerns[0].message}", FitWarning)
    return savings
