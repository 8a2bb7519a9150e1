"""What a check is. Checks never block, but one that disqualifies makes the verdict `unreliable`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from bayes_es.errors import FitWarning, warn

type Weight = Literal["disqualifies", "matters", "minor"]


@dataclass(frozen=True)
class Check:
    """One finding: a code for programs, a sentence for people, and the numbers behind it.

    Attributes
    ----------
    weight
        What a failure means: it "disqualifies" the result, "matters" to it, or is "minor".
    effect
        By about how much the savings would change if this were dealt with, if that is known. [kWh]
    remedy
        The option that deals with it.
    """

    code: str
    passed: bool
    message: str
    numbers: Mapping[str, float]
    weight: Weight = "minor"
    effect: float | None = None
    remedy: str = ""


def make_check(
    code: str,
    passed: object,
    message: str,
    weight: Weight = "minor",
    remedy: str = "",
    /,
    **numbers: float,
) -> Check:
    """Return a check, with its outcome and its numbers in Python's own types."""
    floats = {name: float(x) for name, x in numbers.items()}
    return Check(code, bool(passed), message, floats, weight, None, remedy)


def warn_of_failures(checks: Iterable[Check]) -> None:
    """Raise a warning for each failed check."""
    for check in checks:
        if not check.passed:
            warn(check.message, FitWarning)


def as_percent(share: float, decimals: int = 1) -> str:
    """Write a share, for a check's message."""
    return f"{share:z.{decimals}%}" if abs(share) < 10 else "over 1,000%"
