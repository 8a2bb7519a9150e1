"""Results as plain data, ready for JSON."""

import dataclasses
import datetime as dt
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayes_es.checks.verdict import LIKELY
from bayes_es.savings import windows
from bayes_es.savings.avoided_energy import Saved
from bayes_es.savings.shares import shares
from bayes_es.version import __version__
from bayes_es.views import sentences, tables
from bayes_es.views.savings_summary import Line, SavingsSummary
from bayes_es.views.subjects import FitLike
from bayes_es.views.units import Display


def of_summary(savings_summary: SavingsSummary, level: float, display: Display) -> dict[str, Any]:
    """Return everything that is known of a result. Energy is in kWh, whatever the display."""
    record = {
        "version": __version__,
        "unit": "kWh",
        "level": level,
        "verdict": savings_summary.verdict,
        "headline": sentences.headline(savings_summary, display),
        "at_least": savings_summary.with_drift.at_least(LIKELY),
        **_of_totals(savings_summary, level, display),
        "checks": savings_summary.checks,
    }
    lines = savings_summary.lines
    if len(lines) == 1:
        return plain(record | _of_line(lines[0], level))
    record["reporting"] = _of_days(savings_summary)
    record["meters"] = [
        {"name": line.name, "remark": line.remark}
        | _of_totals(SavingsSummary([line], []), level, display.for_meter(k))
        | _of_line(line, level)
        for k, line in enumerate(lines)
    ]
    return plain(record)


def of_answers(
    name: str, without: Saved, with_drift: Saved, level: float, factors: Mapping[str, float]
) -> dict[str, Any]:
    """Return both answers, each with its `cost` and `co2` where there is a factor for a kWh."""
    return {
        key: answer.to_dict(level)
        | {unit: answer.scaled(factor).to_dict(level) for unit, factor in factors.items()}
        for key, answer in ((name, without), (f"{name}_with_drift", with_drift))
    }


def _of_totals(savings_summary: SavingsSummary, level: float, display: Display) -> dict[str, Any]:
    record = of_answers("savings", savings_summary.saved, savings_summary.with_drift, level, {})
    record["savings_with_drift"]["at_least"] = savings_summary.with_drift.at_least(LIKELY)
    for name, (without, drifting) in list(savings_summary.valued(display).items())[1:]:
        least = {"at_least": drifting.at_least(LIKELY)}
        record["savings"][name] = without.to_dict(level)
        record["savings_with_drift"][name] = drifting.to_dict(level) | least
    rates = {n: [{"value": r.value, "per": r.unit} for r in x] for n, x in display.rates.items()}
    return record | {"rates": rates, "currency": display.currency or None}


def _of_days(of: SavingsSummary | Line) -> dict[str, Any]:
    counted = {"first_counted": of.period.start, "last_counted": of.period.end}
    days = {"days": of.days, "days_left_out": of.period.days - of.days}
    return of.period._asdict() | counted | days | {"measured": of.measured}


def _of_line(line: Line, level: float) -> dict[str, Any]:
    if line.savings is None:
        return {"reporting": _of_days(line)}
    avoided, cleaned = line.savings.avoided, line.cleaned
    reporting = {
        **_of_days(line),
        **avoided.period._asdict(),
        "days_left_out": avoided.days_left_out,
        "adjustment": avoided.adjustment,
        "events": line.savings.events,
    }
    return {
        "savings_without_suspect": cleaned
        and cleaned.saved.to_dict(level) | {"days": cleaned.days},
        "reporting": reporting,
        **of_fit(line.savings.fit, level),
        "monthly": windows.monthly(avoided, level),
        "cumulative": windows.cumulative(avoided, level),
        "rolling": windows.rolling(avoided, level),
    }


def of_fit(fit: FitLike, level: float) -> dict[str, Any]:
    """Return a fit's baseline, model and metrics."""
    fitted = fit.fitted
    split = None if fitted.spec.mean.custom else shares(fitted, fitted.readings, level)
    baseline = {
        **fitted.period._asdict(),
        "days": len(fitted.readings.day),
        "left_out": tables.left_out(fitted.baseline).value_counts().to_dict(),
        "events": fit.events,
    }
    model = {
        "terms": fitted.terms,
        **dataclasses.asdict(fitted.settings),
        "quiet_weekdays": fitted.calendar.weekdays,
        "parameters": tables.parameters(fitted, level).to_dict("index"),
        "diagnostics": fitted.posterior.diagnostics,
        "candidates": fitted.choice.scores,
        "shares": None if split is None else split.to_dict("index"),
    }
    return {"baseline": baseline, "model": model, "metrics": fit.metrics}


def plain(value: Any) -> Any:
    """Return the value in JSON's own types. A number that is not finite becomes None."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    elif dataclasses.is_dataclass(value) and not isinstance(value, type | Mapping):
        value = dataclasses.asdict(value)
    elif isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dt.date):
        return f"{value:%Y-%m-%d}"
    return None if isinstance(value, float) and not math.isfinite(value) else value
