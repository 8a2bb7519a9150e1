"""A project's dates and options, applied to one meter."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from bayes_es.api.fit import Fit, savings_on
from bayes_es.api.fitting import fit
from bayes_es.api.savings import Savings
from bayes_es.data.corrections import Corrections
from bayes_es.data.frames import dated, is_billed
from bayes_es.data.period_data import SUSPECT
from bayes_es.data.retrofit_dates import asked_periods, nearest_year
from bayes_es.data.tables import leading_to, on_period
from bayes_es.errors import DataError
from bayes_es.inference.candidates import patchy_weather
from bayes_es.periods import Period, PeriodLike, parse_periods


class Meter(NamedTuple):
    """A meter's days or bills, and the weather that is not among them."""

    table: pd.DataFrame
    weather: pd.DataFrame | None

    @classmethod
    def of(cls, table: pd.DataFrame, weather: pd.DataFrame | None) -> "Meter":
        """Check a user's tables."""
        table = dated(table, "meter's table")
        if "energy" not in table:
            raise DataError(
                "The meter's table has no column 'energy' (kWh). Rename it, or read the file with "
                "`bayes_es.read_daily`."
            )
        return cls(table, weather)

    def on(self, period: Period, role: str) -> "Meter":
        """Return one period, with the weather that leads up to it."""
        own = self.weather is None and not is_billed(self.table)
        weather = leading_to(self.table, period) if own else self.weather
        return Meter(on_period(self.table, period, role), weather)

    def without(self, columns: list[str]) -> "Meter":
        """Return the same, less these columns of weather."""
        weather = (
            None if self.weather is None else self.weather.drop(columns=columns, errors="ignore")
        )
        return Meter(self.table.drop(columns=columns, errors="ignore"), weather)


@dataclass(frozen=True)
class Project:
    """The arguments of `measure`."""

    works: PeriodLike | None
    baseline: PeriodLike | None
    reporting: PeriodLike | None
    suspect: str = "flag"
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def asked(self) -> tuple[Period, Period]:
        """The baseline and the reporting period, before any meter is looked at."""
        return asked_periods(self.works, self.baseline, self.reporting)

    def periods(self, meter: Meter) -> tuple[Period, Period]:
        """Return the same, fitted to a meter's readings where only the works are given."""
        before, after = self.asked
        if self.baseline is None:
            before = nearest_year(meter.table, before, is_before=True)
        if self.reporting is None:
            after = nearest_year(meter.table, after, is_before=False)
        return before, after

    def parts(self, meter: Meter) -> tuple[Meter, Meter]:
        """Return a meter's baseline, and its reporting period."""
        before, after = self.periods(meter)
        return meter.on(before, "baseline"), meter.on(after, "reporting period")

    def fit(self, part: Meter) -> Fit:
        """Fit one period."""
        return fit(part.table, weather=part.weather, **self.options)

    def fit_after(self, meter: Meter, savings: Savings) -> Fit:
        """Fit the reporting period, without the readings that its savings left out as suspect."""
        after = meter.on(self.periods(meter)[1], "reporting period")
        return self.excluding(savings.avoided.reporting.left_out_as(SUSPECT)).fit(after)

    def excluding(self, more: list[Period]) -> "Project":
        """Return the same project, with further periods left out."""
        exclude = [*parse_periods(self.options.get("exclude", ())), *more]
        return replace(self, options={**self.options, "exclude": exclude})

    def savings(self, meter: Meter) -> Savings[Fit]:
        """Return a meter's savings."""
        return self.savings_of(*self.parts(meter))

    def savings_of(self, before: Meter, after: Meter, ended: bool = False) -> Savings[Fit]:
        """Return the savings between two periods, by a model whose weather both of them have.

        A meter that `ended` with the works is rightly at zero after them.
        """
        if all(self.options.get(name) is None for name in ("terms", "select_from", "signature")):
            before = before.without(patchy_weather(_daily_weather(after)))
        return savings_on(
            self.fit(before), after.table, after.weather, Corrections(), self.suspect, ended
        )


def _daily_weather(part: Meter) -> pd.DataFrame:
    table, weather = part
    if not is_billed(table):
        days = table
    else:
        days = pd.DataFrame(index=pd.date_range(table["start"].min(), table["end"].max()))
    if weather is None or is_billed(weather):
        return days
    return days.assign(
        **dated(weather, "weather").reindex(days.index).filter(["irradiation", "wind"])
    )
