"""The one word for a result, and the checks that bear on it most."""

from collections.abc import Iterable
from typing import Literal

from bayes_es.checks.check import Check
from bayes_es.savings.estimates import Estimate

type Verdict = Literal["saved", "probably_saved", "unclear", "increased", "unreliable"]

SURE = 0.95
"""The level of the intervals that must exclude zero, whatever level is shown."""

LIKELY = 0.9
"""The probability with which a contract's figure is exceeded."""


def verdict_of(saved: Estimate, with_drift: Estimate, checks: Iterable[Check]) -> Verdict:
    """Return the verdict on the savings.

    Parameters
    ----------
    saved, with_drift
        The savings without drift, and with it. The verdict is "unclear" unless both agree. [kWh]
    checks
        Any of them that fails and disqualifies makes the verdict "unreliable".
    """
    if any(check.weight == "disqualifies" and not check.passed for check in checks):
        return "unreliable"
    lows, highs = zip(saved.interval(SURE), with_drift.interval(SURE), strict=True)
    if min(lows) > 0:
        return "saved"
    if min(saved.at_least(LIKELY), with_drift.at_least(LIKELY)) > 0:
        return "probably_saved"
    return "increased" if max(highs) < 0 else "unclear"


def contract_savings(without_drift: Estimate, with_drift: Estimate) -> float:
    """Return the savings with drift that are exceeded with the probability `LIKELY`.

    A contract never pays for more than was measured, however use seems to have been rising.
    """
    return min(with_drift.at_least(LIKELY), without_drift.estimate)


def concerns(checks: Iterable[Check]) -> list[Check]:
    """Return the failed checks that are not minor: disqualifying ones first, then by effect."""
    failed = (check for check in checks if not check.passed and check.weight != "minor")
    return sorted(failed, key=lambda c: (c.weight != "disqualifies", -abs(c.effect or 0)))
