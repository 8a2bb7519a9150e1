"""Learning a drift model from meters that had no retrofit.

Each year of each meter is fitted, and predicts the next three: whole, and by halves, quarters and
months. The drift law is then fitted to those errors in PyMC. The parts of a year overlap, so
their log-likelihoods are weighted to count as one more year.
"""

import warnings
import zlib
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayes_es.answers.drift import case_of, evidence
from bayes_es.answers.estimates import Estimate
from bayes_es.answers.totals import total_use
from bayes_es.backtesting.years import Plan
from bayes_es.errors import DataError, FitWarning, warn
from bayes_es.front.fitting import fit
from bayes_es.inference.fitted import Fitted
from bayes_es.model.drift import RANGES, Case, Drift, centre_and_variance
from bayes_es.readers import iter_meters
from bayes_es.version import __version__
from bayes_es.workers import parallel_map, with_progress

type Table = str | Path | pd.DataFrame

YEARS_AHEAD = (1, 2, 3)
MONTHS = (12, 6, 3, 1)
FEWEST_METERS, ADVISED_METERS = 10, 50

_DRAWS = 1000  # only the mean and the variance of each total are needed
_TYPICAL = {"floor": 0.03, "on_end": 0.5, "on_scatter": 0.2, "on_wander": 0.5}


class Trial(NamedTuple):
    """A prediction of one period of an untreated meter, beside what it used. [kWh]"""

    year: int
    ahead: int
    months: int
    fitted: Fitted
    day: np.ndarray
    total: Estimate
    actual: float

    @property
    def unit(self) -> float:
        """The baseline's mean use, over as many days."""
        return evidence(self.fitted).level * len(self.day)


def learn_drift(
    tables: Table | Sequence[Table],
    *,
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
        A long table with `meter_id` and `date`, or several.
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
        collect(table, month, workers, progress, **reading).assign(table=number)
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
        "pairs_of_years": int((cases["months"] == 12).sum()),
        "most_years_ahead": int(cases["ahead"].max()),
    }
    return Drift(estimate(cases), source | ({"credit": credit} if credit else {}))


def collect(
    table: Table, start_month: int, workers: int | None, progress: bool, **reading: Any
) -> pd.DataFrame:
    """Return a row for each trial: its `Case`, and its `error` in the same units."""
    plan = Plan(None, start_month, "nothing")
    results = parallel_map(partial(_rows_of_meter, plan), iter_meters(table, **reading), workers)
    rows, unused = [], {}
    for name, found in with_progress(results, "Meters") if progress else results:
        if isinstance(found, str):
            unused[name] = found
        else:
            rows += found
    if unused:
        some = "; ".join(f"{name}: {why}" for name, why in list(unused.items())[:3])
        warn(f"{len(unused)} meters are not used. {some}")
    return pd.DataFrame(rows, columns=["meter_id", "ahead", "months", "error", *Case._fields])


def trials(name: str, days: pd.DataFrame, plan: Plan, draws: int) -> Iterator[Trial]:
    """Yield every prediction that one meter's usable years allow."""
    if not {"energy", "temperature"} <= set(days):
        raise DataError("The table needs the columns energy and temperature.")
    metered = days[days["energy"].notna()]
    extra = [c for c in ("irradiation", "wind") if c in days and metered[c].notna().mean() >= 0.9]
    years, _ = plan.years(days, ["temperature", *extra])
    for year, baseline in years.items():
        later = {ahead: years[year + ahead] for ahead in YEARS_AHEAD if year + ahead in years}
        if not later:
            continue
        with warnings.catch_warnings(action="ignore"):
            fitted = fit(baseline, draws=draws, seed=zlib.crc32(f"{name} {year}".encode())).fitted
        for ahead, reporting in later.items():
            month = (reporting.index.month.to_numpy() - plan.start_month) % 12
            for months in MONTHS:
                for _, part in reporting.groupby(month // months):
                    if len(part) >= 24 * months:
                        actual = float(part["energy"].sum())
                        read = fitted.days_in(part)
                        total = total_use(fitted, read)
                        yield Trial(year, ahead, months, fitted, read.day, total, actual)


def estimate(cases: pd.DataFrame) -> dict[str, float]:
    """Return the parameters at the mode of the drift model's posterior."""
    with drift_model(cases):
        mode = pm.find_MAP(progressbar=False, jitter=False, return_inferencedata=True).posterior
    return {name: float(f"{mode[name].item():.4g}") for name in RANGES}


def drift_model(cases: pd.DataFrame) -> pm.Model:
    """Return the PyMC model of these trials' errors."""
    weight = np.where(cases["months"] == 12, 1, cases["months"] / 12 / (len(MONTHS) - 1))
    with pm.Model(model=None) as model:
        case = Case(*(pm.Data(name, cases[name].to_numpy(float)) for name in Case._fields))
        p = {
            # A steady stock can take these a hundred times lower.
            name: pm.Deterministic(name, pt.exp(pm.Normal(f"log_{name}", np.log(typical), 2)))
            for name, typical in _TYPICAL.items()
        }
        p |= {name: pm.Beta(name, 2, 2) for name in ("carry", "weather_discount", "proportional")}
        p["freedom"] = pm.Deterministic("freedom", 2 + pt.exp(pm.Normal("log_freedom", 1, 1)))
        # A table of two years cannot show the growth, and then it stays that of a random walk.
        p["growth"] = pm.TruncatedNormal("growth", 1, 0.1, lower=0, upper=3)
        centre, variance = centre_and_variance(p, case)
        errors = pm.StudentT.dist(p["freedom"], mu=centre, sigma=pt.sqrt(variance + case.variance))
        observed = pm.Data("error", cases["error"].to_numpy(float))
        pm.Potential("errors", pm.Data("weight", weight) * pm.logp(errors, observed))
    return model


def _rows_of_meter(
    plan: Plan, meter: tuple[str, pd.DataFrame | DataError]
) -> tuple[str, list[tuple[Any, ...]] | str]:
    """Return a meter's name, and its rows or the reason why it has none."""
    name, days = meter
    if isinstance(days, DataError):
        return name, str(days)
    rows = []
    try:
        for trial in trials(name, days, plan, _DRAWS):
            miss = (trial.actual - trial.total.estimate) / trial.unit
            case = case_of(trial.fitted, trial.day, trial.total)
            rows.append((name, trial.ahead, trial.months, miss, *case))
    except DataError as error:
        return name, str(error)
    return name, rows or "it has no two usable years within three of each other"
