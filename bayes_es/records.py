"""Results as plain data, ready for JSON."""

import dataclasses
import datetime as dt
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_es import __version__
from bayes_es.summaries import conversions, headline

if TYPE_CHECKING:
    from bayes_es.result import Fit
    from bayes_es.savings import Saved, Savings


def of_savings(
    savings: "Savings", level: float, price: float | None, co2: float | None
) -> dict[str, Any]:
    """Return everything that is known of a reporting period's savings."""
    reporting = {
        **savings.period._asdict(),
        "days": savings.days,
        "days_left_out": savings.days_left_out,
        "measured": savings.measured,
        "adjustment": savings.adjustment,
        "events": savings.events,
    }
    return plain(
        {
            "version": __version__,
            "unit": "kWh",
            "level": level,
            "headline": headline(savings, level),
            **of_answers("savings", savings, savings.with_drift, level, price, co2),
            "reporting": reporting,
            **of_fit(savings.fit, level),
            "checks": savings.checks,
            "monthly": savings.monthly(level),
            "cumulative": savings.cumulative(level),
            "rolling": savings.rolling(level),
        }
    )


def of_answers(
    name: str,
    without: "Saved",
    with_drift: "Saved",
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


def of_fit(fit: "Fit", level: float) -> dict[str, Any]:
    """Return a fit's baseline, model and metrics."""
    baseline = {
        **fit.period._asdict(),
        "days": len(fit._mode.density.readings.day),
        "left_out": fit.left_out.value_counts().to_dict(),
        "events": fit.events,
    }
    model = {
        "terms": fit.terms,
        **dataclasses.asdict(fit.settings),
        "quiet_weekdays": fit.calendar.weekdays,
        "parameters": fit.parameters(level).to_dict("index"),
        "diagnostics": fit.diagnostics,
        "candidates": fit.candidates.reset_index(),
        "shares": None if fit.signature else fit.shares(level=level).to_dict("index"),
    }
    return {"baseline": baseline, "model": model, "metrics": fit.metrics}


def plain(value: Any) -> Any:
    """Return the value in JSON's own types. A number that is not finite becomes None."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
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
