"""One period under screening, with what its readings are compared against."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_es.data.days import weekday
from bayes_es.data.frames import checked_days, is_billed
from bayes_es.data.period_data import PeriodData
from bayes_es.data.readings import Readings
from bayes_es.inference.fitted import Fitted
from bayes_es.savings.period_refit import PeriodRefit


@dataclass(frozen=True, eq=False)
class Context:
    """What is known of a reporting period, beyond the columns that its model reads.

    Attributes
    ----------
    ended
        Whether the meter was removed in the retrofit, so that it rightly reads zero.
    other_meters
        By date, how much more each of the building's other meters uses than before. [kWh/day]
    irradiation
        By date, if the user's tables have it. [W/m²]
    """

    ended: bool = False
    other_meters: tuple[pd.Series, ...] = ()
    irradiation: pd.Series | None = None

    def with_sun_of(self, *tables: pd.DataFrame | None) -> "Context":
        """Return this context with the irradiation of the first daily table that has it."""
        for table in tables:
            if table is None or not isinstance(table.index, pd.DatetimeIndex):
                continue
            if "irradiation" in table.columns and not is_billed(table):
                return replace(self, irradiation=table["irradiation"])
        return self


@dataclass(frozen=True, eq=False)
class ScreenedPeriod:
    """A period's data, the baseline's fit, and the other period's data if there is one."""

    fitted: Fitted
    data: PeriodData
    other: PeriodData | None = None
    context: Context = field(default_factory=Context)

    @property
    def readings(self) -> Readings:
        """The readings that count. Marks in this package have one value for each of them."""
        return self.data.counted

    @property
    def is_baseline(self) -> bool:
        """Whether the model was fitted to this period."""
        return self.data is self.fitted.baseline

    @cached_property
    def level(self) -> float:
        """The baseline's mean daily use, without the pull of a few absurd readings. [kWh/day]"""
        use = np.sort(np.abs(self.fitted.readings.per_day))
        return float(use.clip(max=use[int(0.98 * (len(use) - 1))]).mean())

    @cached_property
    def refit(self) -> PeriodRefit:
        """The baseline's signature refitted to this period, so that a real saving is no fault."""
        return PeriodRefit.of(self.fitted, self.data.net)

    @cached_property
    def refits(self) -> list[PeriodRefit]:
        """That refit and, for days, one by temperature alone: the model may have fitted a fault."""
        if self.readings.billed or self.other is None:
            return [self.refit]
        return [self.refit, self.refit.by_weather_alone()]

    @cached_property
    def weekly_refit(self) -> PeriodRefit:
        """The refit with a level and a slope for each weekday, which a retrofit may bring."""
        if self.readings.billed:
            return self.refit
        weekdays = weekday(self.readings.day) == np.arange(7)[:, None]
        return with_shapes(self.refit, [*weekdays, *(weekdays * self.refit.shapes[1])])

    def unmarked(self) -> np.ndarray:
        """Return marks on none of the readings."""
        return np.zeros(len(self.readings), dtype=bool)

    def per_reading(self, series: pd.Series) -> np.ndarray:
        """Return each reading's mean of a series by date, or NaN if it lacks one of the days."""
        values = pd.Series(pd.to_numeric(series, errors="coerce").to_numpy(float, na_value=np.nan))
        values.index = pd.Index(checked_days(series.index, "weather"))
        daily = values.reindex(self.readings.day).to_numpy()
        return self.readings.per_reading(daily) / self.readings.length


def with_shapes(refit: PeriodRefit, shapes: list[np.ndarray]) -> PeriodRefit:
    """Return a refit with further regressors, each with one value of about 1 for each reading."""
    return replace(refit, shapes=np.vstack([refit.shapes, *shapes]))
