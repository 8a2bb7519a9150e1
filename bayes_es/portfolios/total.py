"""A portfolio's results: its total, and a row for each meter."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from bayes_es.readers.files.tables import Source
from bayes_es.savings.avoided_energy import Saved
from bayes_es.savings.estimates import Estimate
from bayes_es.version import __version__
from bayes_es.views.formatting import Text
from bayes_es.views.programme.protocols import PooledLike, Problem
from bayes_es.views.programme.text import portfolio_text
from bayes_es.views.records import to_json_types
from bayes_es.views.reprs import result_repr
from bayes_es.views.units import Display, RateLike


class Tables(NamedTuple):
    """Where a portfolio finds its large tables, when they are asked for."""

    meters: Callable[[], pd.DataFrame]
    parts: Callable[[], pd.DataFrame | None]
    retrofits: Source | None


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(Saved):
    """The total savings of the meters that could be measured. Made by `portfolio`. [kWh]

    Attributes
    ----------
    with_drift
        The total, allowing for how buildings change with no retrofit, alone and together.
    with_comparison
        The total minus what the comparison group's change accounts for, if there is a group.
    comparison_change
        That group's use against its prediction with drift, negative if it fell. [%]
    measured
        The use over the days that are counted. [kWh]
    counts
        For the "treated" group and any "comparison" group: the meters "measured", "failed" and
        with "thin_baselines", and the reporting "days" counted and "days_left_out".
    unreliable
        The treated meters whose verdict is "unreliable". They are in the total.
    without_unreliable
        The portfolio without them, and without the untreated ones that are. None if none is left.
    not_compared
        The treated meters that too few untreated ones match, which `with_comparison` leaves out.
    level
        The probability of the intervals in `meters`, `summary` and `to_record`.
    first_problems
        The first ten unreliable meters and the first ten that failed, each with its cause.
    tables
        Where the rows are read from. It is not part of the interface.
    """

    with_drift: Saved
    with_comparison: Saved | None
    comparison_change: Estimate | None
    measured: float
    counts: Mapping[str, Mapping[str, int]]
    unreliable: Sequence[str]
    without_unreliable: "Portfolio | None"
    not_compared: Sequence[str]
    level: float
    first_problems: Sequence[Problem]
    tables: Tables

    @cached_property
    def meters(self) -> pd.DataFrame:
        """A row for each meter: its verdict, model, intervals and failed checks, or its `error`."""
        return self.tables.meters()

    @property
    def without_drift(self) -> Saved:
        """The total if nothing else changed, which is the portfolio itself."""
        return self

    def summary(
        self,
        *,
        price: RateLike | None = None,
        co2: RateLike | None = None,
        currency: str | None = None,
        units: str | None = None,
    ) -> str:
        """Return the total in words, and why any meter failed or is unreliable.

        It leads with the total of the reliable meters, against any comparison group.

        Parameters
        ----------
        price, co2 : float or str, optional
            The price [money/kWh] and the emission factor [kg/kWh] of every meter's energy. A string
            may name another unit, such as "1.1/therm".
        currency : str, optional
            The label for amounts of money, such as "EUR".
        units : str, optional
            The unit to show energy in, such as "MWh".

        Returns
        -------
        str
        """
        return Text(portfolio_text(self, Display.of(1, price, co2, currency, units)))

    def to_record(
        self,
        *,
        price: RateLike | None = None,
        co2: RateLike | None = None,
        currency: str | None = None,
    ) -> dict[str, Any]:
        """Return the total as a dictionary, as `bayes-es portfolio --json` prints it.

        Parameters
        ----------
        price, co2, currency : optional
            As for `summary`. They add "cost" and "co2" to each total.

        Returns
        -------
        dict
            Only types that `json.dumps` accepts. The totals "savings", "savings_with_drift" and
            "savings_with_comparison" include unreliable meters, and those under
            "without_unreliable" do not. [kWh]
        """
        rest, factors = self.without_unreliable, Display.of(1, price, co2).factors
        return to_json_types(
            {
                "version": __version__,
                "unit": "kWh",
                "level": self.level,
                "currency": currency,
                **_totals(self, factors),
                "unreliable": self.unreliable,
                "without_unreliable": None if rest is None else _totals(rest, factors),
            }
        )

    def report(
        self,
        path: str | Path,
        pooled: PooledLike | None = None,
        *,
        price: RateLike | None = None,
        co2: RateLike | None = None,
        currency: str | None = None,
        units: str | None = None,
        title: str | None = None,
    ) -> None:
        """Write the programme's report: one HTML page that needs no other file and no network.

        It has the total, the buildings to visit first, plots and a sortable table of the buildings,
        and the cause of each failed or unreliable meter.

        Parameters
        ----------
        path : str or path
            The file to write. An existing one is replaced only once the page is complete.
        pooled : Pooled, optional
            The result of `pool` for this portfolio, to show beside the buildings' own results.
        price, co2, currency, units : optional
            As for `summary`.
        title : str, optional
            The page's heading.
        """
        from bayes_es.views.report.programme import write_report

        write_report(self, pooled, path, Display.of(1, price, co2, currency, units), title)

    def _repr_html_(self) -> str:
        from bayes_es.views.report.programme import portfolio_html

        return portfolio_html(self)

    def __repr__(self) -> str:
        status = f"meters measured: {self.counts['treated']['measured']:,}"
        if self.unreliable:
            status += f", of which unreliable: {len(self.unreliable):,}"
        return result_repr(
            "Portfolio",
            self,
            self.with_drift,
            status=status,
            with_comparison=self.with_comparison,
            level=self.level,
        )


def _totals(total: Portfolio, factors: Mapping[str, float]) -> dict[str, Any]:
    def record(saved: Saved | None) -> dict[str, Any] | None:
        if saved is None:
            return None
        valued = {name: saved.scaled(each).to_dict(total.level) for name, each in factors.items()}
        return saved.to_dict(total.level) | valued

    change = total.comparison_change
    return {
        "savings": record(total),
        "savings_with_drift": record(total.with_drift),
        "savings_with_comparison": record(total.with_comparison),
        "comparison_change_percent": None if change is None else change.to_dict(total.level),
        "measured": total.measured,
        "meters": total.counts,
        "not_compared": total.not_compared,
    }
