"""Laplace against NUTS: whether the fast approximation can be trusted on one building."""

import time
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_es import checks, summaries
from bayes_es.errors import DataError, FitWarning
from bayes_es.estimates import amount
from bayes_es.fitting import fit
from bayes_es.inference import laplace, nuts
from bayes_es.inference.posterior import by_chain
from bayes_es.result import Fit
from bayes_es.settings import DEFAULT_DRAWS, FEWEST_DRAWS
from bayes_es.totals import forecast

LARGEST_SHIFT, WIDTH_RATIOS = 0.25, (0.8, 1.25)
"""The methods agree on a quantity if its `shift` and its `width_ratio` are within these."""

TOTAL = "baseline total"

_SAMPLERS = {"laplace": laplace.approximate, "nuts": nuts.sample}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """One model of one baseline, by both methods. `plots.marginals` overlays them.

    Attributes
    ----------
    seconds
        Each method's time to draw, without compilation and the search for the mode that they share.
    """

    laplace: Fit
    nuts: Fit
    seconds: Mapping[str, float]

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each parameter, then the total predicted for the baseline's days, under both methods.

        `shift` is Laplace's mean less that of NUTS, in NUTS standard deviations, and `width_ratio`
        is Laplace's standard deviation over that of NUTS. `r_hat` and `ess` are those of NUTS.
        """
        from arviz_stats.base import array_stats

        fast, exact = self._draws
        chains = np.moveaxis(by_chain(exact.to_numpy()), -1, 0)
        shift, ratio = (fast.mean() - exact.mean()) / exact.std(), fast.std() / exact.std()
        columns = {
            "unit": pd.Series(self.laplace.units | {TOTAL: "kWh"})[exact.columns],
            "laplace_mean": fast.mean(),
            "nuts_mean": exact.mean(),
            "laplace_sd": fast.std(),
            "nuts_sd": exact.std(),
            "shift": shift,
            "width_ratio": ratio,
            "agree": (shift.abs() <= LARGEST_SHIFT) & ratio.between(*WIDTH_RATIOS),
            "r_hat": array_stats.rhat(chains),
            "ess": array_stats.ess(chains),
        }
        return pd.DataFrame(columns).rename_axis("quantity")

    @property
    def diagnostics(self) -> pd.DataFrame:
        """Each method's `draws`, `seconds` and own diagnostics."""
        rows = {
            name: {"draws": one.settings.draws, "seconds": self.seconds[name], **one.diagnostics}
            for name, one in (("laplace", self.laplace), ("nuts", self.nuts))
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    def summary(self) -> str:
        """Return the verdict, the table and each method's diagnostics, in words."""
        formats = dict.fromkeys(["laplace_mean", "nuts_mean", "laplace_sd", "nuts_sd"], amount)
        formats |= {"shift": "{:+z.2f}".format, "width_ratio": "{:.2f}".format}
        table = self.table[["unit", *formats]].to_string(formatters=formats, index_names=False)
        lines = [summaries.wrap(self._verdict()), "", table, ""]
        for name, one in (("laplace", self.laplace), ("nuts", self.nuts)):
            cost = f"{one.settings.draws:,} draws took {self.seconds[name]:.2g} s."
            lines.append(summaries.wrap(f"{_own_check(one).message} {cost}", "", "  "))
        return summaries.Text("\n".join(lines))

    def __repr__(self) -> str:
        return self.summary()

    @cached_property
    def _draws(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return _draws(self.laplace), _draws(self.nuts)

    def _verdict(self) -> str:
        agree = self.table["agree"]
        total = "agree" if agree[TOTAL] else "differ"
        others = ", ".join(agree.drop(TOTAL).loc[lambda same: ~same].index)
        if agree[TOTAL]:
            rest = f"but differ on {others}" if others else "and on every parameter"
        else:
            rest = f"and on {others}" if others else "but agree on every parameter"
        doubt = "" if _own_check(self.nuts).passed else " NUTS itself is in doubt: see below."
        return (
            f"For {self.laplace.name}, Laplace and NUTS {total} on the total of the baseline's "
            f"days, {rest}.{doubt}"
        )


def compare_methods(baseline: pd.DataFrame, **options: Any) -> Comparison:
    """Fit a baseline by Laplace and by NUTS. The options are those of `fit`, but for `method`.

    The model is selected once, so both methods get the same terms, days and pinned ρ.
    """
    if "method" in options:
        raise DataError("A comparison runs both methods. Drop `method`, or --method.")
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        first = fit(baseline, method="laplace", **options)
    nuts.sample(first._mode, FEWEST_DRAWS, first.settings.rng())  # compile before the clock starts
    fits, seconds = {}, {}
    for method, sample in _SAMPLERS.items():
        draws = first.settings.draws if options.get("draws") else DEFAULT_DRAWS[method]
        settings = replace(first.settings, method=method, draws=draws)
        start = time.perf_counter()
        posterior = sample(first._mode, draws, settings.rng())
        seconds[method] = time.perf_counter() - start
        fits[method] = replace(first, _posterior=posterior, settings=settings)
    for check in checks.of_inference(fits["nuts"]):
        if not check.passed:
            warnings.warn(check.message, FitWarning, stacklevel=2)
    return Comparison(fits["laplace"], fits["nuts"], seconds)


def _draws(one: Fit) -> pd.DataFrame:
    theta, mode = one._posterior.theta, one._mode
    columns = {name: theta[:, i] for name, i in one._places.items() if mode.free[i]}
    return pd.DataFrame(columns | {TOTAL: forecast(one, mode.density.readings).draws})


def _own_check(one: Fit) -> checks.Check:
    """Return the check of a fit's method, which is the first on its inference."""
    return next(checks.of_inference(one))
