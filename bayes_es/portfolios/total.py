"""A portfolio's results: its total, and a row a meter."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from bayes_es.answers.estimates import Estimate, amount
from bayes_es.answers.savings import Saved
from bayes_es.version import __version__
from bayes_es.views import plain_data, words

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
    "comparison group did? Its use changed by {:+.1f}% ({:+.1f}% to {:+.1f}%)."
)
_LOSSES = {
    "failed": "Others that failed, and are in no total",
    "thin_baselines": "Measured on a baseline that is short or has many gaps",
    "days_left_out": "Reporting days left out of both the measured and the predicted use",
}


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
    level
        The probability of the intervals in `meters`, `summary` and `to_record`.
    """

    with_drift: Saved
    with_comparison: Saved | None
    comparison_change: Estimate | None
    measured: float
    counts: Mapping[str, Mapping[str, int]]
    level: float
    _read_meters: Callable[[], pd.DataFrame]

    @cached_property
    def meters(self) -> pd.DataFrame:
        """A row a meter: its model, both intervals and failed checks, or its `error`."""
        return self._read_meters()

    def summary(self) -> str:
        """Return the total in words."""
        answers = [
            ("Savings", self, _WITHOUT_DRIFT),
            ("Savings with drift", self.with_drift, _WITH_DRIFT),
        ]
        if self.with_comparison and (change := self.comparison_change):
            meaning = _WITH_COMPARISON.format(change.estimate, *change.interval(self.level))
            answers.append(("Savings against the comparison group", self.with_comparison, meaning))
        lines = []
        for title, answer, meaning in answers:
            lines += words.of_answer(title, answer, self.level, {}, meaning)
        lines.append(
            f"Measured {amount(self.measured)} kWh, against "
            f"{amount(self.counterfactual.estimate)} kWh predicted."
        )
        for group, counts in self.counts.items():
            lines.append(f"{group.capitalize()} meters: {counts['measured']:,} measured.")
            lines += [
                f"  {text}: {counts[name]:,}" for name, text in _LOSSES.items() if counts[name]
            ]
        return words.Text("\n".join(lines))

    def to_record(self) -> dict[str, Any]:
        """Return the total as plain data: what `bayes-es portfolio --json` prints."""
        answers = {
            "savings": self,
            "savings_with_drift": self.with_drift,
            "savings_with_comparison": self.with_comparison,
            "comparison_change_percent": self.comparison_change,
        }
        return plain_data.plain(
            {
                "version": __version__,
                "unit": "kWh",
                "level": self.level,
                **{name: answer and answer.to_dict(self.level) for name, answer in answers.items()},
                "measured": self.measured,
                "meters": self.counts,
            }
        )
