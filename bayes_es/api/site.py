"""The savings of a building with several meters, each with its own model: a fuel switch."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from warnings import catch_warnings

import numpy as np
import pandas as pd

from bayes_es.api.project import Meter, Project
from bayes_es.api.savings import Savings
from bayes_es.api.summarised import Summarised
from bayes_es.checks.check import Check
from bayes_es.checks.site import check_days, check_ended, check_new_meter, named
from bayes_es.data.corrections import Corrections
from bayes_es.data.frames import is_billed, lengths
from bayes_es.data.period_data import SUSPECT
from bayes_es.data.tables import from_table
from bayes_es.errors import DataError, warn
from bayes_es.readers.log import Log
from bayes_es.savings.avoided_energy import Saved
from bayes_es.savings.estimates import Estimate
from bayes_es.savings.sums import at_ranks, joint_ranks
from bayes_es.views.savings_summary import Line, SavingsSummary

STARTED = "The meter {} starts at the works, so all of its use is a loss."
ENDED = "The meter {} stops at the works, and is taken to use nothing after that."

SLACK = pd.Timedelta(days=31)
"""A meter may end this long after the works, or begin this long before them."""


@dataclass(frozen=True, eq=False, repr=False)
class SiteSavings(Saved, Summarised):
    """Several meters' savings in all, if the building otherwise ran as in its baseline. [kWh]"""

    _savings_summary: SavingsSummary = field(repr=False)

    @property
    def savings_summary(self) -> SavingsSummary:
        return self._savings_summary

    @property
    def with_drift(self) -> Saved:
        """The same savings, allowing for how real buildings change with no retrofit."""
        return self.savings_summary.with_drift

    @property
    def measured(self) -> float:
        """The use of all the meters over the days that are counted. [kWh]"""
        return self.savings_summary.measured

    @property
    def checks(self) -> list[Check]:
        """Those on the meters together, then each one's own."""
        return self.savings_summary.checks

    @cached_property
    def meters(self) -> dict[str, Saved]:
        """Each meter's `Savings`. One that began with the works has only its use, as a loss."""
        lines = self.savings_summary.lines
        return {x.name: x.savings if isinstance(x.savings, Savings) else x.saved for x in lines}


def site_savings(project: Project, meters: Mapping[str, Meter]) -> SiteSavings:
    """Return the savings of meters by name, over the same days as far as they can be."""
    before, after = _periods(project, _sharing_weather(meters))
    like = next(iter(after.values()))
    lines, checks = [], []
    for name, own_project in _with_adjustments_once(project, meters, before).items():
        with Log().about(name):
            if name not in before:
                line, own = _started(project, name, after[name])
            elif name not in after:
                line, own = _ended(own_project, name, meters[name], before[name], like)
            else:
                savings = own_project.savings_of(before[name], after[name])
                line, own = Line.of(savings, name), savings.checks
        lines.append(line)
        checks += named(name, own)
    periods = (line.savings.avoided.reporting for line in lines if line.savings)
    if suspect := [span for period_data in periods for span in period_data.left_out_as(SUSPECT)]:
        return site_savings(project.excluding(suspect), meters)  # they go from every meter
    together = [check_days({line.name: line.days for line in lines})]
    if (ended := [name for name in meters if name not in after]) and project.suspect != "trust":
        together.append(check_ended(ended, {line.name: line.saved for line in lines}))
    savings_summary = SavingsSummary(_paired(lines), [*together, *checks])
    saved = savings_summary.saved
    return SiteSavings(saved.estimate, saved.draws, saved.counterfactual, savings_summary)


def switches(project: Project, meter: Meter) -> bool:
    """Return whether a meter starts or ends at the works."""
    return sum(_in_use(project, meter)) == 1


def _with_adjustments_once(
    project: Project, names: Iterable[str], modelled: Iterable[str]
) -> dict[str, Project]:
    """Return each meter's project. Declared use is the building's, so only the first one has it."""
    first = next(iter(modelled))
    if project.options.get("adjustments"):
        warn(f"The adjustments count for the meter {first}. For another, give that one first.")
    plain = replace(project, options={**project.options, "adjustments": None})
    return {name: project if name == first else plain for name in names}


def _periods(
    project: Project, meters: Mapping[str, Meter]
) -> tuple[dict[str, Meter], dict[str, Meter]]:
    """Return the baseline of each meter that has one, and likewise the reporting period."""
    before, after = {}, {}
    for name, meter in meters.items():
        with Log().about(name):
            (old, new), (had, has) = project.periods(meter), _in_use(project, meter)
            if not (had or has):
                raise DataError("It has no use in either period. Check the dates, or leave it out.")
            if had:
                before[name] = meter.on(old, "baseline")
            if has:
                after[name] = meter.on(new, "reporting period")
    if not before or not after:
        role = "reporting period" if before else "baseline"
        raise DataError(f"No meter has any use in the {role}. Check its dates, or add a meter.")
    return before, _on_shared_days(after)


def _in_use(project: Project, meter: Meter) -> list[bool]:
    """Return whether a meter runs before the works, and after them."""
    (old, new), used = project.periods(meter), _in_use_on(meter)
    first, last = (used["start"], used["end"]) if is_billed(used) else (used.index,) * 2
    asked_old, asked_new = project.asked
    far = [first < asked_old.end - SLACK, last > asked_new.start + SLACK]
    within = [(first >= p.start) & (last <= p.end) for p in (old, new)]
    short = [p.days < 3 * SLACK.days for p in (asked_old, asked_new)]
    runs = [(w & (f | s)).any() for w, f, s in zip(within, far, short, strict=True)]
    return runs if any(runs) else [each.any() for each in within]


def _in_use_on(meter: Meter) -> pd.DataFrame:
    return meter.table[meter.table["energy"].fillna(0) != 0]


def _sharing_weather(meters: Mapping[str, Meter]) -> dict[str, Meter]:
    """Give a meter that has no weather that of the first one which has."""
    tables = (t for meter in meters.values() for t in (meter.weather, meter.table))
    lent = next((t for t in tables if t is not None and "temperature" in t), None)
    return {
        name: Meter(table, lent if weather is None and "temperature" not in table else weather)
        for name, (table, weather) in meters.items()
    }


def _on_shared_days(parts: dict[str, Meter]) -> dict[str, Meter]:
    """Blank each day that any daily meter lacks, or one fuel's loss would go uncounted."""
    daily = {name: part for name, part in parts.items() if not is_billed(part.table)}
    if len(daily) < 2:
        return parts
    shared = (
        pd.concat([p.table["energy"] for p in daily.values()], axis=1, sort=True).dropna().index
    )
    return parts | {
        name: Meter(table.assign(energy=table["energy"].where(table.index.isin(shared))), weather)
        for name, (table, weather) in daily.items()
    }


def _ended(
    project: Project, name: str, meter: Meter, before: Meter, like: Meter
) -> tuple[Line, list[Check]]:
    """Its use is the little that it had after the works, on the days that another meter has."""
    used = _in_use_on(meter)
    late = project.asked[1].contains(
        pd.DatetimeIndex(used["start"] if is_billed(used) else used.index)
    )
    days = lengths(like.table) + 0 * like.table["energy"]
    energy = used["energy"][late].sum() * days / days.sum()
    after = Meter(like.table.assign(energy=energy), like.weather)
    savings = project.savings_of(before, after, ended=True)
    return replace(Line.of(savings, name), remark=ENDED.format(name)), savings.checks


def _started(project: Project, name: str, after: Meter) -> tuple[Line, list[Check]]:
    """All of its use is a loss. A fit of that use serves only to find its faults."""
    corrections = Corrections.of(
        project.options.get("exclude", ()), None, project.options.get("exclude_column")
    )
    readings = from_table(after.table, (), "reporting period")
    counted = corrections.apply(readings, *after, "reporting period").counted
    if not len(counted):
        raise DataError("All of its days are excluded. Leave the meter out, or exclude fewer.")
    used = float(counted.energy.sum())
    saved = Saved.against(Estimate(0.0, np.zeros(1)), used)
    line = Line(
        name, saved, saved, used, counted.period, len(counted.day), None, STARTED.format(name)
    )
    options = {
        "exclude": corrections.exclude,
        "exclude_column": corrections.exclude_column,
        "method": "laplace",
    }
    if project.suspect != "trust":
        with suppress(DataError), catch_warnings(action="ignore"):  # it may be too short to fit
            return line, check_new_meter(replace(project, options=options).fit(after).fitted)
    return line, []


def _paired(lines: list[Line]) -> list[Line]:
    fits = {line.name: line.savings.fit.fitted for line in lines if line.savings}
    ranks = dict(zip(fits, joint_ranks(list(fits.values())), strict=True))
    anywhere = next(iter(ranks.values()))
    return [
        replace(
            line,
            saved=at_ranks(line.saved, ranks.get(line.name, anywhere)),
            with_drift=at_ranks(line.with_drift, ranks.get(line.name, anywhere)),
        )
        for line in lines
    ]
