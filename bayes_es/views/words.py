"""Results in words."""

import math
import textwrap
from collections.abc import Iterable

import pandas as pd

from bayes_es.answers import windows
from bayes_es.answers.estimates import Estimate, amount
from bayes_es.answers.savings import Balance, Saved, percent_of
from bayes_es.checks import extrapolation
from bayes_es.checks.check import Check
from bayes_es.errors import DataError
from bayes_es.views import tables
from bayes_es.views.explanations import explanations
from bayes_es.views.subjects import FitLike, SavingsLike

WITHOUT_DRIFT = (
    "How much less was used than the baseline building would have used in this weather? "
    "This is all due to the retrofit only if nothing else changed."
)
WITH_DRIFT = "How much is due to the retrofit, given that real buildings also change by themselves?"

_WIDTH = 88
NOISE = {"white": "white noise", "ar1-1": "AR(1)-1 noise", "ar1-s": "AR(1)-s noise"}
_METHOD = {"laplace": "Laplace", "nuts": "NUTS", "external": "draws made elsewhere"}


class Text(str):
    """A string that shows as itself, not quoted, at a prompt and in Jupyter."""

    def __repr__(self) -> str:
        return str(self)


def headline(balance: Balance, level: float = 0.95) -> str:
    """Return the answer in a sentence or two."""
    savings = balance.saved
    share = f" ({abs(savings.percent.estimate):.1f}%)" if savings.percent else ""
    change = (
        f"{amount(abs(savings.estimate))} kWh{share} {'less' if savings.estimate >= 0 else 'more'}"
    )
    plain, drifting = (_sign(answer, level) for answer in (savings, balance.saved_with_drift))
    if not _in_season(balance):
        verdict = "But the baseline lacks these seasons, so this cannot be relied on."
    elif drifting and drifting == plain:
        verdict = "That is more than real buildings change by themselves."
    elif drifting:
        verdict = (
            f"But its use was already changing as the baseline ended, and allowing for that it "
            f"{'fell' if drifting > 0 else 'rose'}."
        )
    elif plain:
        verdict = "That is beyond the noise, but real buildings can change as much by themselves."
    else:
        verdict = "That is too little to tell from no change."
    return f"From {balance.period} the building used {change} than its baseline predicts. {verdict}"


def drift_meaning(balance: Balance) -> str:
    """Return what the answer with drift is for, and why its estimate differs if it does."""
    sentences = [WITH_DRIFT] + ["Use this one for a contract."] * _in_season(balance)
    shift = balance.saved_with_drift.estimate - balance.saved.estimate
    if abs(shift) > 0.01 * abs(balance.saved.counterfactual.estimate):
        way = "above" if shift > 0 else "below"
        sentences.append(
            f"The estimate differs because use was running {way} the model at the edge of the "
            "baseline, and that tends to last."
        )
    return " ".join(sentences)


def of_savings(savings: SavingsLike, level: float, price: float | None, co2: float | None) -> Text:
    """Return the summary of a reporting period."""
    factors, balance = conversions(price, co2), savings.balance
    lines = [wrap(headline(balance, level)), ""]
    lines += of_answer("Savings", balance.saved, level, factors, WITHOUT_DRIFT)
    lines += of_answer(
        "Savings with drift", balance.saved_with_drift, level, factors, drift_meaning(balance)
    )
    left_out = f"; {balance.days_left_out} left out on both sides" * bool(balance.days_left_out)
    adjusted = f", with {amount(balance.adjustment)} kWh of adjustments" * bool(balance.adjustment)
    lines += [
        _field("Measured", f"{amount(balance.measured)} kWh over {balance.days} days{left_out}"),
        _field("Predicted", f"{amount(balance.saved.counterfactual.estimate)} kWh{adjusted}"),
        *_about(savings.fit),
        *_failed(savings.checks),
    ]
    return Text("\n".join(lines))


def of_answer(
    title: str, answer: Saved, level: float, factors: dict[str, float], meaning: str
) -> list[str]:
    """Return the lines that state one estimate of the savings."""
    low, high = answer.interval(level)
    lines = [
        f"{title}: {amount(answer.estimate)} kWh, "
        f"{100 * level:g}% interval {amount(low)} to {amount(high)} kWh"
    ]
    chance = f"probability of a saving: {probability(answer.probability_positive)}"
    if percent := percent_of(answer, level):
        low, high = percent.interval(level)
        chance = f"{percent.estimate:.1f}% ({low:.1f}% to {high:.1f}%); {chance}"
    lines.append(f"  {chance}")
    units = {"cost": "in money", "co2": "kg of CO₂"}
    for name, factor in factors.items():
        scaled = answer.scaled(factor)
        low, high = scaled.interval(level)
        lines.append(f"  {amount(scaled.estimate)} {units[name]} ({amount(low)} to {amount(high)})")
    return [*lines, wrap(meaning, "  "), ""]


def of_fit(fit: FitLike, level: float) -> Text:
    """Return the summary of a fit."""
    table = tables.parameters(fit.fitted, level)
    width = max(map(len, table.index))
    lines = [*_about(fit), "", f"Parameters, with {100 * level:g}% intervals:"]
    for name, row in table.iterrows():
        span = "held fixed" if row["fixed"] else _span(row["low"], row["high"])
        lines.append(f"  {name:{width}} {amount(row['estimate']):>10} {row['unit']:10} {span}")
    return Text("\n".join([*lines, *_failed(fit.checks)]))


def of_normalised(
    answers: tuple[Saved, Saved],
    days: int,
    after: FitLike,
    checks: list[Check],
    level: float,
    factors: dict[str, float],
) -> str:
    """Return the savings in typical weather."""
    meaning = f"Both periods' models, on {days} days of typical weather."
    lines = of_answer("Normalised savings", answers[0], level, factors, meaning)
    meaning = "The same, given that real buildings also change by themselves."
    lines += of_answer("With drift", answers[1], level, factors, meaning)
    lines.append(_field("After", f"{after.fitted.name}; R² {after.metrics.r2:z.2f}"))
    return "\n".join([*lines, *_failed(checks)])


def of_months(balance: Balance, level: float) -> str:
    """Return the table of savings by month, or by bill."""
    interval = f"{100 * level:g}% interval"
    rows = [["From", "Days", "Saved, kWh", interval, "with drift", "So far", interval]]
    both = (table(balance, level).itertuples() for table in (windows.monthly, windows.cumulative))
    for month, so_far in zip(*both, strict=True):
        own = [amount(month.estimate), _span(month.low, month.high)]
        own.append(_span(month.drift_low, month.drift_high))
        summed = [amount(so_far.estimate), _span(so_far.low, so_far.high)]
        rows.append([f"{month.start:%Y-%m-%d}", str(month.days), *own, *summed])
    return _columns(rows)


def of_detectable(table: pd.DataFrame, level: float, power: float) -> str:
    """Return the table of the smallest detectable savings."""

    def cell(energy: float, percent: float) -> str:
        return f"{amount(energy)} kWh" + f" ({percent:.1f}%)" * math.isfinite(percent)

    rows = [["Months", "Without drift", "With drift"]]
    for row in table.itertuples():
        both = cell(row.savings, row.percent), cell(row.drift_savings, row.drift_percent)
        rows.append([str(row.Index), *both])
    title = (
        f"With savings of this size, the {100 * level:g}% interval would lie wholly above zero "
        f"{100 * power:g} times in 100:"
    )
    return f"{wrap(title)}\n\n{_columns(rows)}"


def conversions(price: float | None, co2: float | None) -> dict[str, float]:
    """Return the factors that were given, as `cost` and `co2`."""
    factors = {name: x for name, x in {"cost": price, "co2": co2}.items() if x is not None}
    if not all(0 <= factor < float("inf") for factor in factors.values()):
        raise DataError("The price and the CO₂ factor must be numbers, zero or more, for each kWh.")
    return factors


def probability(share: float) -> str:
    """Write a probability that was counted from draws, without claiming certainty."""
    if 0.001 <= share <= 0.999:
        return f"{share:.0%}" if 0.01 <= share <= 0.99 else f"{share:.1%}"
    return "over 99.9%" if share > 0.5 else "under 0.1%"


def _span(low: float, high: float) -> str:
    return f"{amount(low)} to {amount(high)}"


def _in_season(balance: Balance) -> bool:
    return extrapolation.seasons(balance.fitted, balance.reporting.counted.day).passed


def _sign(answer: Estimate, level: float) -> int:
    low, high = answer.interval(level)
    return (low > 0) - (high < 0)


def _about(fit: FitLike) -> list[str]:
    fitted, metrics = fit.fitted, fit.metrics
    settings, readings = fitted.settings, fitted.readings
    lost = ", ".join(
        f"{why}: {n}" for why, n in tables.left_out(fitted.baseline).value_counts().items()
    )
    tried = len(fitted.choice.scores)
    chosen = f", chosen from {tried} by {settings.criterion.upper()}" * (tried > 1)
    scatter = f", CV(RMSE) {metrics.cv_rmse:.1%}" * (metrics.cv_rmse < 10)
    lines = [
        _field(
            "Baseline",
            f"{fitted.period}, {len(readings)} {readings.noun}"
            + f"; left out ({lost})" * bool(lost),
        ),
        _field("Model", f"{fitted.name}{chosen}"),
        _field(
            "Fit",
            f"R² {metrics.r2:z.2f}{scatter}; {NOISE[settings.noise]}, ρ = {fitted.centre.rho:.2f}; "
            f"{_METHOD[settings.method]}",
        ),
    ]
    return lines + [_field(title, text) for title, text in explanations(fitted).items()]


def _failed(checks: Iterable[Check]) -> list[str]:
    failed = [wrap(check.message, "  - ", "    ") for check in checks if not check.passed]
    return ["", "To look into:", *failed] if failed else ["", "Every check passed."]


def _field(name: str, text: str) -> str:
    return wrap(text, f"{name + ':':12}", " " * 12)


def wrap(text: str, first: str = "", rest: str | None = None) -> str:
    """Fold a paragraph for a terminal, with these indents on its first and later lines."""
    later = first if rest is None else rest
    return textwrap.fill(
        text, _WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )


def _columns(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("   ".join(map(str.rjust, row, widths)) for row in rows)
