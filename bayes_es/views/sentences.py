"""The sentences of a statement, which the summary, the JSON and the report share."""

import math

from bayes_es.checks.check import Check
from bayes_es.checks.verdict import LIKELY, SURE
from bayes_es.savings.estimates import amount
from bayes_es.views.savings_summary import SavingsSummary
from bayes_es.views.units import Display

WITHOUT_DRIFT = (
    "It allows for the error of the prediction. All of the change is due to the retrofit only if "
    "nothing else in the building changed."
)
WITH_DRIFT = (
    "It also allows for drift: real buildings change by themselves, with their occupants, "
    "schedules and equipment."
)

VERDICTS = {
    "saved": "Saved",
    "probably_saved": "Probably saved",
    "unclear": "Unclear",
    "increased": "Use increased",
    "unreliable": "Unreliable",
}

_TECHNICAL = "The model may not be well fitted, so its ranges may be off."
_UNUSED = "The {} that you gave made no difference in the baseline, and are not allowed for."
_FOR_CLIENTS = {
    **dict.fromkeys(
        ("laplace_approximation", "nuts_convergence", "importance_sampling"), _TECHNICAL
    ),
    **dict.fromkeys(("rho_instability", "rho_unmeasured"), _TECHNICAL),
    "base_range": "Heating or cooling starts at a temperature that the chosen model cannot reach.",
    "calendar_unused": _UNUSED.format("quiet days"),
    "season_unused": _UNUSED.format("dates of the season"),
}


def headline(savings_summary: SavingsSummary, display: Display) -> str:
    """Return the answer, and what to make of it."""
    saved = savings_summary.saved
    share = f" ({abs(saved.percent.estimate):.1f}%)" if saved.percent else ""
    both = _rounded(
        saved.counterfactual.estimate / display.kwh, savings_summary.measured / display.kwh
    )
    change = f"{amount(abs(both[0] - both[1]))} {display.energy}{share}"
    change += " less" if saved.estimate >= 0 else " more"
    subject = (
        "the readings show" if savings_summary.verdict == "unreliable" else "the building used"
    )
    answer = f"From {savings_summary.period} {subject} {change} than the baseline predicts."
    answer += f" {_meaning(savings_summary)}"
    if "cost" in display.rates and savings_summary.verdict != "unreliable":
        cost = savings_summary.valued(display)["cost"][0].estimate
        if cost * saved.estimate < 0:
            answer += f" But it cost {'more' if cost < 0 else 'less'} at these prices."
    return answer


def _meaning(savings_summary: SavingsSummary) -> str:
    low, high = savings_summary.saved.interval(SURE)
    match savings_summary.verdict:
        case "unreliable":
            return "This cannot be relied on."
        case "saved" | "increased":
            return "That is more than real buildings change by themselves."
        case "probably_saved":
            return "Real buildings seldom change as much by themselves."
        case _ if low > 0 or high < 0:
            return "That is beyond the noise, but real buildings can change as much by themselves."
    return "That is too little to tell from no change."


def drift_meaning(savings_summary: SavingsSummary) -> str:
    """Return what the range with drift is for, and why it leans if it does."""
    shift = savings_summary.with_drift.estimate - savings_summary.saved.estimate
    if abs(shift) <= 0.02 * abs(savings_summary.saved.counterfactual.estimate):
        return WITH_DRIFT
    side, way = ("high", "rising") if shift > 0 else ("low", "falling")
    return f"{WITH_DRIFT} It leans to the {side} side, since use seems to have been {way} anyway."


def contract(savings_summary: SavingsSummary, display: Display) -> str:
    """Return the figure that a contract needs."""
    least = {
        name: both[1].at_least(LIKELY) for name, both in savings_summary.valued(display).items()
    }
    figures = (f"{amount(value)} {display.unit_of(name)}" for name, value in least.items())
    sentence = f"at least {', or '.join(figures)}, with {LIKELY:.0%} probability."
    return sentence + " Below zero, that is a loss which cannot be ruled out." * (
        min(least.values()) <= 0
    )


def without_suspect(savings_summary: SavingsSummary, display: Display, level: float) -> list[str]:
    """Return the figure without the suspect readings, for each meter that has some."""
    sentences = []
    for line in savings_summary.lines:
        if cleaned := line.cleaned:
            decimals = _decimals(abs(cleaned.measured) / display.kwh, 4)
            figures = (cleaned.saved.estimate, *cleaned.saved.interval(level))
            saved, low, high = (f"{x / display.kwh:z,.{decimals}f}" for x in figures)
            sentences.append(
                f"Without the suspect readings, the savings{f' of {line.name}' * bool(line.name)} "
                f"are {saved} {display.energy} over "
                f"{cleaned.days} days ({low} to {high}, if nothing else changed)."
            )
    return sentences


def finding(check: Check, display: Display, for_client: bool = False) -> str:
    """Return what a check found, with its size."""
    message = _FOR_CLIENTS.get(check.code, check.message) if for_client else check.message
    if check.effect and not check.passed:
        way = "low" if check.effect > 0 else "high"
        size = float(f"{abs(check.effect):.2g}")
        message += f" The savings may be about {size:,.{_decimals(size, 2)}f} kWh too {way}."
    return display.convert(message)


def ledger(predicted: float, measured: float) -> tuple[str, str, str]:
    """Write the predicted use, the measured use and their difference, so that it can be checked."""
    one, other, decimals = _rounded(predicted, measured)
    first, second, third = (f"{x:z,.{decimals}f}" for x in (one, other, one - other))
    return first, second, third


def _rounded(predicted: float, measured: float) -> tuple[float, float, int]:
    decimals = _decimals(max(abs(predicted), abs(measured)), 4)
    return round(predicted, decimals), round(measured, decimals), decimals


def _decimals(value: float, figures: int) -> int:
    return max(figures - 1 - math.floor(math.log10(value or 1)), 0)
