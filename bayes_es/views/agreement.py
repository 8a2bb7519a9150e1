"""Laplace against NUTS: whether the fast approximation can be trusted on one building."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_es.checks.posterior import check_draws
from bayes_es.inference.fitted import Fitted
from bayes_es.savings.estimates import amount
from bayes_es.savings.totals import total_use
from bayes_es.views import words
from bayes_es.views.subjects import FitLike

LARGEST_SHIFT, WIDTH_RATIOS = 0.25, (0.8, 1.25)
"""The methods agree on a quantity if its `shift` and its `width_ratio` are within these."""

TOTAL = "baseline total"


@dataclass(frozen=True, eq=False, repr=False)
class Agreement[Fit: FitLike]:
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

        fast, exact = self.draws
        chains = np.moveaxis(self.nuts.fitted.posterior.by_chain(exact.to_numpy()), -1, 0)
        shift, ratio = (fast.mean() - exact.mean()) / exact.std(), fast.std() / exact.std()
        columns = {
            "unit": pd.Series(self.laplace.fitted.units | {TOTAL: "kWh"})[exact.columns],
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
            name: {
                "draws": one.settings.draws,
                "seconds": self.seconds[name],
                **one.posterior.diagnostics,
            }
            for name, one in (("laplace", self.laplace.fitted), ("nuts", self.nuts.fitted))
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    def summary(self) -> str:
        """Return the verdict, the table and each method's diagnostics, in words."""
        formats = dict.fromkeys(["laplace_mean", "nuts_mean", "laplace_sd", "nuts_sd"], amount)
        formats |= {"shift": "{:+z.2f}".format, "width_ratio": "{:.2f}".format}
        table = self.table[["unit", *formats]].to_string(formatters=formats, index_names=False)
        lines = [words.wrap(self._verdict()), "", table, ""]
        for name, one in (("laplace", self.laplace.fitted), ("nuts", self.nuts.fitted)):
            cost = f"{one.settings.draws:,} draws took {self.seconds[name]:.2g} s."
            lines.append(words.wrap(f"{check_draws(one).message} {cost}", "", "  "))
        return words.Text("\n".join(lines))

    def __repr__(self) -> str:
        return self.summary()

    @cached_property
    def draws(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each method's draws of the quantities in `table`."""
        return _draws(self.laplace.fitted), _draws(self.nuts.fitted)

    def _verdict(self) -> str:
        agree = self.table["agree"]
        total = "agree" if agree[TOTAL] else "differ"
        others = ", ".join(agree.drop(TOTAL).loc[lambda same: ~same].index)
        if agree[TOTAL]:
            rest = f"but differ on {others}" if others else "and on every parameter"
        else:
            rest = f"and on {others}" if others else "but agree on every parameter"
        doubt = (
            "" if check_draws(self.nuts.fitted).passed else " NUTS itself is in doubt: see below."
        )
        return (
            f"For {self.laplace.fitted.name}, Laplace and NUTS {total} on the total of the "
            f"baseline's days, {rest}.{doubt}"
        )


def _draws(fitted: Fitted) -> pd.DataFrame:
    columns = {name: fitted.posterior.theta[:, i] for name, i in fitted.drawn.items()}
    return pd.DataFrame(columns | {TOTAL: total_use(fitted, fitted.readings).draws})
