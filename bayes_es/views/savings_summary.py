"""A building's result as a client gets it, be it of one meter or of several."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from bayes_es.checks.check import Check
from bayes_es.checks.verdict import Verdict, concerns, verdict_of
from bayes_es.periods import Period
from bayes_es.savings.avoided_energy import AvoidedEnergy, Saved
from bayes_es.savings.estimates import Estimate
from bayes_es.savings.sums import sum_of, weighted_sum
from bayes_es.views.subjects import SavingsLike
from bayes_es.views.units import Display


@dataclass(frozen=True)
class Line:
    """One meter's part. The draws of a statement's lines go together. [kWh]"""

    name: str
    saved: Saved
    with_drift: Saved
    measured: float
    period: Period  # from the first day that is counted to the last
    days: int
    savings: SavingsLike | None = None  # a meter that began with the works has no baseline
    remark: str = ""

    @classmethod
    def of(cls, savings: SavingsLike, name: str = "") -> "Line":
        """Return a meter's line from its savings."""
        avoided = savings.avoided
        answers = avoided.saved, avoided.saved_with_drift, avoided.measured
        return cls(name, *answers, avoided.reporting.counted.period, avoided.days, savings)

    @property
    def cleaned(self) -> AvoidedEnergy | None:
        """The balance without the suspect readings, if there are any and others are left."""
        screening = self.savings and self.savings.screening
        return screening.cleaned if screening and screening.disqualifies else None


@dataclass(frozen=True, eq=False)
class SavingsSummary:
    """The meters' lines and the checks, with their totals. [kWh]"""

    lines: Sequence[Line]
    checks: list[Check]

    @cached_property
    def saved(self) -> Saved:
        """The savings, if nothing but the retrofit changed."""
        return sum_of([line.saved for line in self.lines])

    @cached_property
    def with_drift(self) -> Saved:
        """The savings, allowing for how buildings change by themselves."""
        return sum_of([line.with_drift for line in self.lines])

    @property
    def measured(self) -> float:
        """The use over the days that are counted."""
        return sum(line.measured for line in self.lines)

    @property
    def period(self) -> Period:
        """From the first day that is counted to the last."""
        starts, ends = zip(*(line.period for line in self.lines), strict=True)
        return Period(min(starts), max(ends))

    @property
    def days(self) -> int:
        """The number of days that are counted, for the meter with most."""
        return max(line.days for line in self.lines)

    @cached_property
    def verdict(self) -> Verdict:
        """The result in a word."""
        return verdict_of(self.saved, self.with_drift, self.checks)

    @property
    def concerns(self) -> list[Check]:
        """The failed checks that bear on the result, the gravest first."""
        return concerns(self.checks)

    @property
    def assumed(self) -> list[str]:
        """What was assumed in laying the weather on the readings, one sentence each."""
        balances = (line.savings.avoided for line in self.lines if line.savings)
        periods = (
            period_data
            for each in balances
            for period_data in (each.fitted.baseline, each.reporting)
        )
        return [sentence for period_data in periods for sentence in period_data.given.assumed]

    def valued(self, display: Display) -> dict[str, tuple[Estimate, Estimate]]:
        """Return the savings as "energy" in the display's unit, "cost" and "co2", both ways."""
        factors = {"energy": [1 / display.kwh] * len(self.lines)}
        factors |= {name: [rate.per_kwh for rate in rates] for name, rates in display.rates.items()}
        plain, drifting = zip(*((line.saved, line.with_drift) for line in self.lines), strict=True)
        return {n: (weighted_sum(plain, x), weighted_sum(drifting, x)) for n, x in factors.items()}
