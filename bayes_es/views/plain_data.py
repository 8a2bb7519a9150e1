"""Results as plain data, ready for JSON."""

import dataclasses
import datetime as dt
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayes_es.answers import windows
from bayes_es.answers.savings import Saved
from bayes_es.answers.shares import shares
from bayes_es.version import __version__
from bayes_es.views import tables
from bayes_es.views.subjects import FitLike, SavingsLike
from bayes_es.views.words import conversions, headline


def of_savings(
    savings: SavingsLike, level: float, price: float | None, co2: float | None
) -> dict[str, Any]:
    """Return everything that is known of a reporting period's savings."""
    balance = savings.balance
    reporting = {
        **balance.period._asdict(),
        "days": balance.days,
        "days_left_out": balance.days_left_out,
        "measured": balance.measured,
        "adjustment": balance.adjustment,
        "events": savings.events,
    }
    return plain(
        {
            "version": __version__,
            "unit": "kWh",
            "level": level,
            "headline": headline(balance, level),
            **of_answers("savings", balance.saved, balance.saved_with_drift, level, price, co2),
            "reporting": reporting,
            **of_fit(savings.fit, level),
            "checks": savings.checks,
            "monthly": windows.monthly(balance, level),
            "cumulative": windows.cumulative(balance, level),
            "rolling": windows.rolling(balance, level),
        }
    )


def of_answers(
    name: str,
    without: Saved,
    with_drift: Saved,
    level: float,
    price: float | None,
    co2: float | None,
) -> dict[str, Any]:
    """Return both answers, each with its cost and CO₂ where there is a factor."""
    factors = conversions(price, co2)
    return {
        key: answer.to_dict(level)
        | {unit: answer.scaled(factor).to_dict(level) for unit, factor in factors.items()}
        for key, answer in ((name, without), (f"{name}_with_drift", with_drift))
    }


def of_fit(fit: FitLike, level: float) -> dict[str, Any]:
    """Return a fit's baseline, model and metrics."""
    fitted = fit.fitted
    split = None if fitted.structure.mean.custom else shares(fitted, fitted.readings, level)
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
