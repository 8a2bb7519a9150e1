"""Results in words."""

import math
import textwrap
from collections.abc import Sequence

import pandas as pd

from bayes_es.checks.check import Check
from bayes_es.checks.verdict import concerns
from bayes_es.savings import windows
from bayes_es.savings.avoided_energy import AvoidedEnergy, Saved, percent_of
from bayes_es.savings.estimates import amount
from bayes_es.views import sentences, tables
from bayes_es.views.explanations import explanations
from bayes_es.views.savings_summary import Line, SavingsSummary
from bayes_es.views.subjects import FitLike
from bayes_es.views.units import Display

MOST_CONCERNS = 3
"""A summary shows this many. The report and the JSON have every check."""

_WIDTH, _KWH = 88, Display()
NOISE = {"white": "white noise", "ar1-1": "AR(1)-1 noise", "ar1-s": "AR(1)-s noise"}
METHODS = {
    "laplace": "Laplace",
    "nuts": "NUTS",
    "importance": "importance sampling",
    "external": "draws made elsewhere",
}


class Text(str):
    """A string that shows as itself, not quoted, at a prompt and in Jupyter."""

    def __repr__(self) -> str:
        return str(self)


def of_summary(savings_summary: SavingsSummary, level: float, display: Display) -> Text:
    """Return the summary of a result."""
    verdict = sentences.VERDICTS[savings_summary.verdict]
    lines = [wrap(f"{verdict}. {sentences.headline(savings_summary, display)}")]
    found = _concerns(savings_summary.checks, display)
    if savings_summary.verdict == "unreliable":
        found += map(wrap, sentences.without_suspect(savings_summary, display, level))
        lines += [*found, "", *_ledger(savings_summary, display)]
    else:
        lines += [
            "",
            *_ledger(savings_summary, display),
            "",
            *_ranges(savings_summary, level, display),
            *found,
        ]
    for line in savings_summary.lines:
        if line.savings:
            lines += ["", *[f"{line.name}:"] * bool(line.name), *_about(line.savings.fit, display)]
    return Text("\n".join(lines))


def _ranges(savings_summary: SavingsSummary, level: float, display: Display) -> list[str]:
    """Return both intervals with their meanings, and the figure for a contract."""
    lines = []
    answers = (
        ("Savings if nothing else changed", savings_summary.saved, sentences.WITHOUT_DRIFT),
        (
            "Savings with drift",
            savings_summary.with_drift,
            sentences.drift_meaning(savings_summary),
        ),
    )
    for side, (title, saved, meaning) in enumerate(answers):
        energy, *others = (
            f"{_span(*both[side].interval(level))} {display.unit_of(name)}"
            for name, both in savings_summary.valued(display).items()
        )
        chance = f"probability of a saving: {probability(saved.probability_positive)}"
        lines.append(wrap(f"{title}: {100 * level:g}% interval {energy}", "", "  "))
        lines += [wrap("; ".join([*others, chance]), "  "), wrap(meaning, "  ")]
    return [
        *lines,
        wrap(f"For a contract: {sentences.contract(savings_summary, display)}", "", "  "),
    ]


def _ledger(savings_summary: SavingsSummary, display: Display) -> list[str]:
    """Return the predicted use, the measured use and their difference, in all and by meter."""

    def figures(of: SavingsSummary | Line) -> tuple[str, str, str]:
        predicted = of.saved.counterfactual.estimate
        return sentences.ledger(predicted / display.kwh, of.measured / display.kwh)

    unit, saved, several = display.energy, savings_summary.saved, len(savings_summary.lines) > 1
    predicted, measured, difference = figures(savings_summary)
    balances = [line.savings.avoided for line in savings_summary.lines if line.savings]
    declared, lost = sum(b.adjustment for b in balances), max(b.days_left_out for b in balances)
    adjusted = f", with {amount(declared / display.kwh)} {unit} of adjustments" * bool(declared)
    left_out = f"; {lost} left out on both sides" * bool(lost)
    share = f" ({saved.percent.estimate:z.1f}%)" if saved.percent else ""
    lines = [
        _field("Predicted", f"{predicted} {unit}{adjusted}"),
        _field("Measured", f"{measured} {unit} over {savings_summary.days} days{left_out}"),
        _field("Savings", f"{difference} {unit}{share}"),
    ]
    for line in savings_summary.lines if several else ():
        text = "{}: {} less {} is {} {}. {}".format(line.name, *figures(line), unit, line.remark)
        lines.append(wrap(text, " " * 12, " " * 14))
    for name, (value, _) in list(savings_summary.valued(display).items())[1:]:
        rates = (
            display.echo(name, k) + f" of {line.name}" * several
            for k, line in enumerate(savings_summary.lines)
        )
        text = f"{amount(value.estimate)} {display.unit_of(name)}, at {' and '.join(rates)}"
        lines.append(_field("Worth" if name == "cost" else "Avoided", text))
    return lines


def of_answer(
    title: str, answer: Saved, level: float, factors: dict[str, float], meaning: str
) -> list[str]:
    """Return the lines that state one estimate of the savings. `factors` are for a kWh."""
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
    return Text("\n".join([*lines, *_concerns(fit.checks)]))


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
    return "\n".join([*lines, *_concerns(checks)])


def of_months(avoided: AvoidedEnergy, level: float) -> str:
    """Return the table of savings by month, or by bill."""
    interval = f"{100 * level:g}% interval"
    rows = [["From", "Days", "Saved, kWh", interval, "with drift", "So far", interval]]
    both = (table(avoided, level).itertuples() for table in (windows.monthly, windows.cumulative))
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


def probability(share: float) -> str:
    """Write a probability that was counted from draws, without claiming certainty."""
    if 0.001 <= share <= 0.999:
        return f"{share:.0%}" if 0.01 <= share <= 0.99 else f"{share:.1%}"
    return "over 99.9%" if share > 0.5 else "under 0.1%"


def _span(low: float, high: float) -> str:
    return f"{amount(low)} to {amount(high)}"


def _about(fit: FitLike, display: Display = _KWH) -> list[str]:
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
            f"{METHODS[settings.method]}",
        ),
    ]
    return lines + [
        _field(title, display.convert(text)) for title, text in explanations(fitted).items()
    ]


def _concerns(checks: Sequence[Check], display: Display = _KWH) -> list[str]:
    """Return the failed checks that matter most, each with its size and its remedy."""
    shown, failed = concerns(checks)[:MOST_CONCERNS], sum(not check.passed for check in checks)
    lines = ["", "To look into:"] if shown else [""]
    for check in shown:
        lines.append(wrap(sentences.finding(check, display), "  - ", "    "))
        lines += [wrap(f"Remedy: {check.remedy}.", "    ")] * bool(check.remedy)
    if not failed:
        return [*lines, "Every check passed."]
    rest = failed - len(shown)
    lesser = (
        f"{rest} lesser finding{'s are' if rest > 1 else ' is'} in the report, and in `checks`."
    )
    return lines + [lesser] * bool(rest)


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
