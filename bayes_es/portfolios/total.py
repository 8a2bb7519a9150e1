"""A portfolio's results: its total, and a row a meter."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from bayes_es.readers.log import listing
from bayes_es.savings.avoided_energy import Saved
from bayes_es.savings.estimates import Estimate, amount
from bayes_es.version import __version__
from bayes_es.views.formatting import Text, wrap
from bayes_es.views.records import to_json_types
from bayes_es.views.reprs import result_repr
from bayes_es.views.summaries import estimate_lines

_WITHOUT_DRIFT = (
    "How much less was used than the baseline buildings would have used in this weather? "
    "This is all due to the retrofits only if nothing else changed."
)
_WITH_DRIFT = (
    "How much is due to the retrofits, given that real buildings also change by themselves, "
    "and partly together?"
)
_WITH_COMPARISON = (
    "How much is due to the retrofits, if without them these buildings would have changed as the "
    "comparison group did over the same periods? Its use changed by {:+.1f}% ({:+.1f}% to "
    "{:+.1f}%)."
)
_LOSSES = {
    "failed": "Others that failed, and are in no total",
    "thin_baselines": "Measured on a baseline that is short or has many gaps",
    "days_left_out": "Reporting days left out of both the measured and the predicted use",
    "no_verdict": "Measured by an earlier release, which gave no verdict",
}
_MOST_NAMED = 20


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(Saved):
    """The total savings of the meters that could be measured. Made by `portfolio`. [kWh]

    Attributes
    ----------
    with_drift
        The total, allowing for how buildings change with no retrofit, alone and together.
    with_comparison
        The total less what the comparison group's change accounts for, if there is a group.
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
    _read_meters: Callable[[], pd.DataFrame]

    @cached_property
    def meters(self) -> pd.DataFrame:
        """A row a meter: its verdict, model, intervals and failed checks, or its `error`."""
        return self._read_meters()

    def summary(self) -> str:
        """Return the total in words."""
        lines = []
        for title, answer, meaning in _answers(self):
            lines += estimate_lines(title, answer, self.level, {}, meaning)
        lines.append(
            f"Measured {amount(self.measured)} kWh, against "
            f"{amount(self.counterfactual.estimate)} kWh predicted."
        )
        for group, counts in self.counts.items():
            lines.append(f"{group.capitalize()} meters: {counts['measured']:,} measured.")
            lines += [f"  {text}: {counts[n]:,}" for n, text in _LOSSES.items() if counts.get(n)]
        if self.not_compared:
            why = "Left out of the savings against the comparison group, for want of a match"
            lines += ["", _naming(why, self.not_compared)]
        if self.unreliable:
            lines += ["", _naming("Unreliable, and in the totals above", self.unreliable)]
        rest = self.without_unreliable
        if rest is None and self.unreliable:
            lines.append("No other meter is left, so do not rely on any total.")
        elif rest and rest.counts != self.counts:
            left = " and ".join(f"{n['measured']:,} {group}" for group, n in rest.counts.items())
            lines += ["", f"Without unreliable meters, which leaves {left}:"]
            for title, answer, _ in _answers(rest):
                stated = estimate_lines(title, answer, self.level, {}, "")
                lines += [f"  {line}" for line in stated if line.strip()]
        return Text("\n".join(lines))

    def to_record(self) -> dict[str, Any]:
        """Return the total as plain data: what `bayes-es portfolio --json` prints."""
        rest = self.without_unreliable
        return to_json_types(
            {
                "version": __version__,
                "unit": "kWh",
                "level": self.level,
                **_totals(self),
                "unreliable": self.unreliable,
                "without_unreliable": rest and _totals(rest),
            }
        )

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


def _answers(total: Portfolio) -> list[tuple[str, Saved, str]]:
    answers = [
        ("Savings", total, _WITHOUT_DRIFT),
        ("Savings with drift", total.with_drift, _WITH_DRIFT),
    ]
    if total.with_comparison and (change := total.comparison_change):
        meaning = _WITH_COMPARISON.format(change.estimate, *change.interval(total.level))
        answers.append(("Savings against the comparison group", total.with_comparison, meaning))
    return answers


def _totals(total: Portfolio) -> dict[str, Any]:
    answers = {
        "savings": total,
        "savings_with_drift": total.with_drift,
        "savings_with_comparison": total.with_comparison,
        "comparison_change_percent": total.comparison_change,
    }
    return {
        **{name: answer and answer.to_dict(total.level) for name, answer in answers.items()},
        "measured": total.measured,
        "meters": total.counts,
        "not_compared": total.not_compared,
    }


def _naming(what: str, names: Sequence[str]) -> str:
    return wrap(f"{what}: {listing(names, _MOST_NAMED)}.", "")
