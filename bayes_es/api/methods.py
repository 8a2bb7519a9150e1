"""One baseline, fitted by both Laplace and NUTS."""

import time
import warnings
from typing import Any

import pandas as pd

from bayes_es.api.fit import Fit
from bayes_es.api.fitting import fit
from bayes_es.checks.posterior import warn_of_posterior
from bayes_es.errors import DataError, FitWarning
from bayes_es.inference.options import FEWEST_DRAWS
from bayes_es.inference.procedure import redrawn
from bayes_es.inference.settings import DEFAULT_DRAWS
from bayes_es.views.agreement import Agreement


def compare_methods(baseline: pd.DataFrame, **options: Any) -> Agreement[Fit]:
    """Fit a baseline by Laplace and by NUTS. The options are those of `fit`, but for `method`.

    The model is selected once, so both methods get the same terms, days and pinned ρ.
    """
    if "method" in options:
        raise DataError("A comparison runs both methods. Drop `method`, or --method.")
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        first = fit(baseline, method="laplace", **options).fitted
    redrawn(first, "nuts", FEWEST_DRAWS)  # compile before the clock starts
    fits, seconds = {}, {}
    for method in ("laplace", "nuts"):
        draws = first.settings.draws if options.get("draws") else DEFAULT_DRAWS[method]
        start = time.perf_counter()
        fits[method] = redrawn(first, method, draws)
        seconds[method] = time.perf_counter() - start
    warn_of_posterior(fits["nuts"])
    return Agreement(Fit(fits["laplace"]), Fit(fits["nuts"]), seconds)
