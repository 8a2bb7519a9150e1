"""What a check is. Checks inform, and never block."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from bayes_es.errors import FitWarning, warn


@dataclass(frozen=True)
class Check:
    """One finding: a code for programs, a sentence for people, and the numbers behind it."""

    code: str
    passed: bool
    message: str
    numbers: Mapping[str, float]


def make_check(code: str, passed: object, message: str, **numbers: float) -> Check:
    """Return a check, with its outcome and its numbers in Python's own types."""
    return Check(code, bool(passed), message, {name: float(x) for name, x in numbers.items()})


def warn_of_failures(checks: Iterable[Check]) -> None:
    """Raise a warning for each failed check."""
    for check in checks:
        if not check.passed:
            warn(check.message, FitWarning)


def as_percent(share: float, decimals: int = 1) -> str:
    """Write a share, for a check's message."""
    return f"{share:z.{decimals}%}" if abs(share) < 10 else "over 1,000%"
