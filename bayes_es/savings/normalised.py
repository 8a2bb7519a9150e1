"""Savings in a typical year's weather, from the fits before and after the retrofit."""

import numpy as np

from bayes_es.data.readings import Readings
from bayes_es.drift.series import UseSeries
from bayes_es.errors import DataError
from bayes_es.inference.fitted import Fitted
from bayes_es.inference.settings import Stream
from bayes_es.savings.avoided_energy import Saved, check_apart
from bayes_es.savings.drift import add_drift, drift_paths, use_series
from bayes_es.savings.estimates import Estimate
from bayes_es.savings.formula_inputs import total_by_formula


def shared_days(one: Readings, other: Readings) -> tuple[Readings, Readings]:
    """Return each model's typical weather, on the days that both can use."""
    shared = np.intersect1d(one.day, other.day)
    if not len(shared):
        raise DataError("No day of the typical weather has every column that both models need.")
    return one.take(np.isin(one.day, shared)), other.take(np.isin(other.day, shared))


def normalised(
    before: Fitted, after: Fitted, typical: tuple[Readings, Readings]
) -> tuple[Saved, Saved]:
    """Return the difference of the two mean uses, without drift and with it. [kWh]"""
    measured = after.readings.day
    check_apart(before, measured, after.period)
    old, new = (
        fitted.predictor(days).total(fitted.posterior.theta)
        for fitted, days in zip((before, after), typical, strict=True)
    )
    whole, mean = Estimate(float(old.mean()), old), float(new.mean())
    # Fits with one seed share their random numbers, so their draws are paired afresh.
    new = before.settings.rng(Stream.PAIRING).choice(new, len(old), replace=len(new) < len(old))
    # Drift is that of the days when the second fit was measured, at the typical year's mean use.
    ratio = len(measured) / len(typical[0])
    drifting = _with_drift(before, after, whole.scaled(ratio)).scaled(1 / ratio)
    return Saved.against(whole, mean, new), Saved.against(drifting, mean, new)


def _with_drift(before: Fitted, after: Fitted, total: Estimate) -> Estimate:
    """Add the drift of the second fit's days to a total over as many. [kWh]"""
    day, readings = after.readings.day, _as_measured(before, after)
    if before.drift.is_formula:
        return total_by_formula(before, day, total, readings)
    if readings is None:
        series = UseSeries(day, np.full(len(day), total.estimate / len(day)))
    else:
        series = use_series(before, readings)
    return add_drift(drift_paths(before, series), total)


def _as_measured(before: Fitted, after: Fitted) -> Readings | None:
    """Return the second fit's readings, if they have what the first one's model reads."""
    net = after.baseline.net.after(before.baseline.given)
    return net if set(before.needs) <= set(net.columns) and net.having(before.needs).all() else None
