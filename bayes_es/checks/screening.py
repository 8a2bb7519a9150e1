"""What the suspect readings of both periods do to the savings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from warnings import catch_warnings

from bayes_es.checks.check import Check
from bayes_es.checks.faults import Fault, find_faults
from bayes_es.checks.readings import check_faults
from bayes_es.data.period_data import SUSPECT, PeriodData
from bayes_es.errors import DataError
from bayes_es.inference.procedure import refitted
from bayes_es.savings.avoided_energy import AvoidedEnergy

MATERIAL = 0.5
"""A fault disqualifies if it moves the savings by this many standard deviations, without drift."""


@dataclass(frozen=True, eq=False)
class DataScreening:
    """A balance, with the faults of each of its periods."""

    avoided: AvoidedEnergy
    trusted: bool = False  # the user knows that the readings are right
    ended: bool = False  # the meter went with the works

    @cached_property
    def faults(self) -> dict[str, list[Fault]]:
        """Those of the "baseline", and those of the "reporting" period."""
        fitted, after = self.avoided.fitted, self.avoided.reporting
        if self.ended:
            return {"baseline": find_faults(fitted, fitted.baseline), "reporting": []}
        return {
            "baseline": find_faults(fitted, fitted.baseline, after),
            "reporting": find_faults(fitted, after, fitted.baseline),
        }

    @cached_property
    def checks(self) -> list[Check]:
        """A check for each kind of fault in each period, weighed by its effect."""
        return [check for role in self.faults for check in self._weighed(role)]

    @property
    def disqualifies(self) -> bool:
        """Whether any fault does."""
        return any(check.weight == "disqualifies" for check in self.checks)

    @cached_property
    def cleaned(self) -> AvoidedEnergy | None:
        """The balance without the readings that disqualify it, if enough others are left."""
        grave = {c.code.partition("_")[2] for c in self.checks if c.weight == "disqualifies"}
        # A kind goes from both periods, since the two may have offset each other.
        before, after = ([f for f in faults if f.kind in grave] for faults in self.faults.values())
        return self._without(before, after)

    def _weighed(self, role: str) -> Iterator[Check]:
        faults = self.faults[role]
        checks = list(check_faults(faults, role))
        for fault, check in zip(faults, checks, strict=False):
            effect, spread = self._effect(fault, role)
            unread = fault.kind == "estimated" and fault.readings.billed
            grave = effect is None or abs(effect) > MATERIAL * spread or unread
            if self.trusted:
                message = f"{check.message} They are trusted, as was asked."
                yield replace(check, passed=True, message=message, effect=effect, remedy="")
            elif grave:
                yield replace(check, passed=False, weight="disqualifies", effect=effect)
            else:
                yield replace(check, effect=effect)
        yield from checks[len(faults) :]

    def _effect(self, fault: Fault, role: str) -> tuple[float | None, float]:
        """Return how the savings would change with right readings, and their standard deviation."""
        saved = self.avoided.saved
        if role == "reporting":
            return -fault.shortfall, float(saved.draws.std())
        if (cleaned := self._without([fault], [])) is None:
            return None, 0.0
        return cleaned.saved.estimate - saved.estimate, float(cleaned.saved.draws.std())

    def _without(self, before: list[Fault], after: list[Fault]) -> AvoidedEnergy | None:
        fitted, reporting = self.avoided.fitted, _without_faults(self.avoided.reporting, after)
        if before:
            try:
                with catch_warnings(action="ignore"):
                    fitted = refitted(
                        fitted, _without_faults(fitted.baseline, before), reporting.given.columns
                    )
            except DataError:
                return None
            reporting = reporting.without_lacking(fitted.needs)
        return AvoidedEnergy(fitted, reporting) if reporting.usable.any() else None


def _without_faults(period_data: PeriodData, faults: list[Fault]) -> PeriodData:
    return reduce(lambda rest, fault: rest.without(fault.which, SUSPECT), faults, period_data)
