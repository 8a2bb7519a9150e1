"""Learning a drift model from meters that had no retrofit.

The drift law is fitted in PyMC to the errors of their trials, twice: as it is for a baseline
alone, and with what the reporting period shows.
"""

import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayes_es.backtesting.trials import PARTS, SHAPES, Trial, trials
from bayes_es.backtesting.years import Plan
from bayes_es.errors import DataError, FitWarning, warn
from bayes_es.model.drift import RANGES, Case, Drift, law
from bayes_es.readers.long import Metered, iter_metered
from bayes_es.version import __version__
from bayes_es.workers import parallel_map, with_progress

type Table = str | Path | pd.DataFrame

FEWEST_METERS, ADVISED_METERS = 10, 50

SHAPED = 0.4
"""The weight of the years with a saving put in. They teach that a ramp or a decay is no drift."""

LEAST = {"growth": 1.0, "tail_growth": 2.0}
"""Meters with many usable years are the steadier ones, so their later years are not trusted alone.

The variance is taken to grow at least as a random walk's does, and the tails to thicken fast.
"""

# A steady stock can take these a hundred times lower.
_TYPICAL = {"floor": 0.03, "on_end": 0.5, "on_scatter": 0.2, "on_wander": 0.5}
_TYPICAL |= {"on_past_wander": 0.2, "on_first": 0.5, "on_later_wander": 0.3}
# A small stock cannot show these, and then they stay near what large ones do.
_USUAL = {"tail_growth": 1.5, "billed_scatter": 0.5, "on_unseen": 0.5, "on_swing": 1.5}
_SHARES = ("carry", "carry_back", "weather_discount", "proportional")
_FROM_BOTH = ("carry_back", "on_first", "on_later_wander")


def learn_drift(
    tables: Table | Sequence[Table],
    *,
    weather: Table | None = None,
    start_month: int | Sequence[int] = 1,
    workers: int | None = None,
    progress: bool = False,
    credit: str | None = None,
    **reading: Any,
) -> Drift:
    """Learn how a stock of buildings drifts, from two or more years of each with no retrofit.

    Parameters
    ----------
    tables
        A long table with `meter_id` and `date`, or of bills; or several.
    weather
        The weather, if the tables have none.
    start_month
        The month in which years start, for all the tables or for each.
    workers
        How many processes. By default one a core.
    credit
        Whose data these are, for the record.
    **reading
        The options of `read_daily` for units and columns.
    """
    listed = [tables] if isinstance(tables, str | Path | pd.DataFrame) else list(tables)
    months = np.ravel(start_month).tolist()
    if len(months) not in (1, len(listed)):
        raise DataError("Give one starting month for all the tables, or one for each.")
    parts = [
        collect(table, month, workers, progress, weather, **reading).assign(table=number)
        for number, (table, month) in enumerate(zip(listed, months * len(listed), strict=False))
    ]
    cases = pd.concat(parts, ignore_index=True)
    meters = len(cases.drop_duplicates(["table", "meter_id"]))
    if meters < FEWEST_METERS:
        raise DataError(
            f"{meters} meters have two usable years, and a drift model needs {FEWEST_METERS}. Add "
            "meters, check the starting month, or use the model that comes with the package."
        )
    if meters < ADVISED_METERS:
        message = (
            f"The drift is learned from only {meters} meters, which may not include the rare "
            f"large change. Use {ADVISED_METERS} or more if you can."
        )
        warn(message, FitWarning)
    source = {
        "written_by": f"bayes-es {__version__}",
        "meters": meters,
        "pairs_of_years": len(cases.drop_duplicates(["table", "meter_id", "year", "ahead"])),
        "most_years_ahead": int(cases["ahead"].max()),
    }
    return estimate(cases, source | ({"credit": credit} if credit else {}))


def collect(
    table: Table,
    start_month: int,
    workers: int | None,
    progress: bool,
    weather: Table | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Return a row for each trial, with the fields of its `Case`."""
    plan = Plan(None, start_month, "nothing")
    results = parallel_map(
        partial(_rows_of_meter, plan), iter_metered(table, weather, **reading), workers
    )
    rows, unused = [], {}
    for name, found in with_progress(results, "Meters") if progress else results:
        if isinstance(found, str):
            unused[name] = found
        else:
            rows += found
    if unused:
        some = "; ".join(f"{name}: {why}" for name, why in list(unused.items())[:3])
        warn(f"{len(unused)} meters are not used. {some}")
    return pd.DataFrame(rows, columns=["meter_id", *Trial._fields[:-1], *Case._fields])


def estimate(cases: pd.DataFrame, source: dict[str, Any] | None = None) -> Drift:
    """Return the two laws that these trials teach."""
    # What is made from a year's days again, as bills or as a short baseline, counts for half.
    own = cases["baseline"] == ("days" if (cases["baseline"] == "days").any() else "bills")
    weight = np.where(own, 1, 0.5) * np.where(cases["months"] == 12, 1, 1 / len(PARTS))
    cases, plain = cases.assign(weight=weight), cases["shape"] == ""
    alone = cases[plain].assign(first=0.0, later_wander=0.0)
    alone["swing"] *= alone["months"] < 12  # a whole year with its readings has the other law
    shaped = (cases["ahead"] == 1) & cases["baseline"].isin(["days", "bills"])
    cases["weight"] *= np.where(plain, 1 - SHAPED * shaped, SHAPED / len(SHAPES))
    both = cases[cases["informed"] == 1]
    parameters = {name: x for name, x in _cautious(alone).items() if name not in _FROM_BOTH}
    enough = both["meter_id"].nunique() >= FEWEST_METERS
    return Drift(parameters, source or {}, _cautious(both) if enough else None)


def _cautious(cases: pd.DataFrame) -> dict[str, float]:
    return {name: max(x, LEAST.get(name, 0.0)) for name, x in most_probable(cases).items()}


def most_probable(cases: pd.DataFrame) -> dict[str, float]:
    """Return the parameters at the mode of the drift model's posterior."""
    with drift_model(cases):
        mode = pm.find_MAP(progressbar=False, jitter=False, return_inferencedata=True).posterior
    return {name: float(f"{mode[name].item():.4g}") for name in RANGES}


def drift_model(cases: pd.DataFrame) -> pm.Model:
    """Return the PyMC model of these trials' errors, each with its `weight`."""

    def log_normal(name: str, median: float, sd: float) -> pt.TensorVariable:
        return pm.Deterministic(name, pt.exp(pm.Normal(f"log_{name}", np.log(median), sd)))

    with pm.Model(model=None) as model:
        data = {
            name: pm.Data(name, cases[name].to_numpy(float))
            for name in (*Case._fields, "error", "weight")
        }
        case = Case(*(data[name] for name in Case._fields))
        p = {name: log_normal(name, typical, 2) for name, typical in _TYPICAL.items()}
        p |= {name: log_normal(name, usual, 0.5) for name, usual in _USUAL.items()}
        p |= {name: pm.Beta(name, 2, 2) for name in _SHARES}
        p["freedom"] = pm.Deterministic("freedom", 2 + pt.exp(pm.Normal("log_freedom", 1, 1)))
        p["growth"] = pm.TruncatedNormal("growth", 1, 0.1, lower=0, upper=3)
        centre, variance, freedom = law(p, case)
        errors = pm.StudentT.dist(freedom, mu=centre, sigma=pt.sqrt(variance + case.variance))
        pm.Potential("errors", data["weight"] * pm.logp(errors, data["error"]))
    return model


def _rows_of_meter(
    plan: Plan, meter: tuple[str, Metered | DataError]
) -> tuple[str, list[tuple[Any, ...]] | str]:
    """Return a meter's name, and its rows or the reason why it has none."""
    name, read = meter
    if isinstance(read, DataError):
        return name, str(read)
    try:
        with warnings.catch_warnings(action="ignore"):
            rows = [(name, *trial[:-1], *trial.case) for trial in trials(name, *read, plan)]
    except DataError as error:
        return name, str(error)
    return name, rows or "it has no two usable years within three of each other"
