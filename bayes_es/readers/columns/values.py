"""The numbers of the chosen columns, in the units of the daily table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers.cells import fuels, names, numbers, plausibility, units
from bayes_es.readers.cells.text import as_text, plain, trim
from bayes_es.readers.cells.units import Unit
from bayes_es.readers.columns import flags
from bayes_es.readers.columns.agreement import dialect_of
from bayes_es.readers.columns.degree_days import DegreeDays
from bayes_es.readers.columns.quantities import Chosen, find_column, sample
from bayes_es.readers.files.header import stated
from bayes_es.readers.files.tables import Table
from bayes_es.readers.log import Log, count, listing, option
from bayes_es.readers.options import EXTREMES, Options

_NO_TEMPERATURE = -99  # but in tenths of a degree, a cold day


class Measured(NamedTuple):
    """A column's values, and which of them the file flags as absent or as estimated."""

    quantity: str
    column: str
    values: np.ndarray
    is_level: bool = True
    flagged: np.ndarray | bool = False
    estimated: np.ndarray | bool = False
    unit: Unit | None = None


@dataclass
class ValueReader:
    """Reads the columns of one table, whose readings are `daily` or more frequent.

    With `keep_own_unit`, a unit in the options is only for columns that state none.
    """

    table: Table
    options: Options
    log: Log
    daily: bool
    keep_own_unit: bool = False
    longest: float = 1  # the days that a row may cover
    _implied_unit: Unit | None = None
    _temperature_unit: Unit | None = None
    _range: float = np.nan  # of the temperature within a day, as written

    def quantities(self, chosen: Chosen) -> Iterator[Measured]:
        """Yield each chosen column of energy, and then the weather."""
        for name in chosen.get("energy", ()):
            yield self.energy(name)
        yield from self.weather(chosen)

    def energy(
        self, name: str, restored: np.ndarray | None = None, implied: Unit | None = None
    ) -> Measured:
        """Read a column of energy. [kWh, or kW if it is a level]

        Parameters
        ----------
        name
            The column.
        restored
            Values to take in place of its cells, where they are not NaN.
        implied
            The unit that another column implies, in case this one states none.
        """
        self._implied_unit = implied
        found = self._column(name, "energy", restored)
        if found.unit and self.daily:
            self._refuse_peak_demand(name, found.unit)
        return found

    def weather(self, chosen: Chosen) -> Iterator[Measured]:
        """Yield the chosen weather. A lone minimum or maximum may have its pair in another file."""
        extremes = [*chosen.get("minimum", ()), *chosen.get("maximum", ())]
        if "temperature" in chosen or len(extremes) == 2:
            yield self._temperature(chosen.get("temperature", []), extremes)
        elif extremes and "energy" not in chosen:
            role = "minimum" if "minimum" in chosen else "maximum"
            yield self._column(extremes[0], "temperature")._replace(quantity=EXTREMES[role])
        for quantity in ("irradiation", "wind"):
            for name in chosen.get(quantity, ()):
                yield self._column(name, quantity)

    def extra(self, wanted: str, column: str) -> Measured:
        """Read a further column of numbers or of yes and no, under the name that is `wanted`."""
        values = numbers.parse_flags(self.table.cells[column], self._dialect, self.log)
        return Measured(wanted, column, values)

    def degree_days(self, found: DegreeDays) -> Measured:
        """Read a column of degree days. [K·days]"""
        values = self._numbers(self.table.cells[found.column], "energy") * found.factor
        return Measured(found.quantity, found.column, values, is_level=False)

    @cached_property
    def _dialect(self) -> numbers.Dialect:
        return dialect_of(self.table, self.options.decimal)

    def _refuse_peak_demand(self, name: str, unit: Unit) -> None:
        """Refuse a day's or a bill's highest power, which says nothing of its energy."""
        words, is_power = plain(name), unit.kind == "level"
        unstated = not units.mentioned(name, "energy") and names.POWER.search(words)
        if names.PEAK.search(words) and (is_power or unstated):
            raise DataError(
                f"{name!r} is a peak demand, which does not tell how much energy was used. Name "
                f"the column of energy with {option('energy_column')}."
            )
        if not is_power or names.MEAN.search(words) or self.options.energy_unit:
            return
        if self.longest > 1:
            raise DataError(
                f"{name!r} is a power, which on a bill is usually the peak demand. Name the column "
                f"of energy with {option('energy_column')}. If it is the mean over each bill, "
                f"confirm that with {option('energy_unit', unit.name)}."
            )
        if names.DEMAND.search(words):
            self.log.note(
                f"{name!r} is read as each day's mean power. If it is the peak, name the column of "
                f"energy with {option('energy_column')}."
            )

    def _column(self, name: str, quantity: str, restored: np.ndarray | None = None) -> Measured:
        cells = self.table.cells[name]
        flagged, estimated = self._flags(name, quantity)
        if self.daily:
            cells, marked = flags.split_marks(cells)
            estimated = estimated | marked if quantity == "energy" else estimated
        cells, in_cells = numbers.split_unit(cells)
        values = self._numbers(cells, quantity)
        if quantity == "energy":
            values = self._completed(values, name, restored)
        values = np.where(flagged, np.nan, values)
        if np.isnan(values).all():
            return Measured(quantity, name, values)
        if in_cells is None and not units.mentioned(name, quantity):
            in_cells = self._unit_column(name, quantity)
        by_row = self._units_by_row(in_cells, values, quantity)
        if len(by_row) > 1:
            unit = next(iter(by_row))
            parts = [self._convert(values, u) for u in by_row]
            values = np.select(list(by_row.values()), parts, np.nan)
            self.log.found(f"{quantity} from {name!r}, in {listing(u.name for u in by_row)}")
        else:
            sure = np.where(values == _NO_TEMPERATURE, np.nan, values)
            unit = self._unit(name, quantity, sure, next(iter(by_row), None))
            if quantity != "energy" and unit.name != "0.1 °C":
                values = numbers.without_sentinels(values, quantity, self.log, _NO_TEMPERATURE)
            values = self._convert(values, unit)
        values = plausibility.possible_values(values, quantity, unit, self.longest, self.log)
        return Measured(quantity, name, values, unit.kind == "level", flagged, estimated, unit)

    def _completed(self, values: np.ndarray, name: str, restored: np.ndarray | None) -> np.ndarray:
        """Fill in the energy that a register has `restored`, and the zeros that a status shows."""
        zero = flags.marked_as_no_use(self.table.cells, values, billed=self.longest > 1)
        if restored is not None:
            values, zero = np.where(np.isnan(restored), values, restored), zero & np.isnan(restored)
        if zero.any():
            zero &= (as_text(self.table.cells[name]) == "").to_numpy()
        if zero.any():
            self.log.note(
                f"Read as zero, since their status is not that of a missing value: "
                f"{count(zero.sum(), 'empty cell')} of {name!r}, first in row "
                f"{int(self.table.cells.index[zero][0])}."
            )
        return np.where(zero, 0, values)

    def _convert(self, values: np.ndarray, unit: Unit) -> np.ndarray:
        """Return the values in kWh or kW, °C, Wh/m² or W/m², or m/s."""
        factor = unit.factor
        if unit.is_fuel:
            factor = fuels.kwh_in(unit, self.options.calorific_value)
            self.log.found(f"calorific value {factor:.4g} kWh/{unit.name}")
        return (values - unit.zero) * factor

    def _temperature(self, mean: list[str], extremes: list[str]) -> Measured:
        """Read the mean temperature, or where there is none the middle of the day's range."""
        values = np.full(len(self.table.cells), np.nan)
        has_unit = any(units.mentioned(name, "temperature") for name in mean + extremes)
        if len(extremes) == 2 and not has_unit:
            unmarked = [flags.split_marks(self.table.cells[name])[0] for name in mean + extremes]
            pooled = [self._numbers(cells, "temperature") for cells in unmarked]
            self._range = pd.Series(pooled[-1] - pooled[-2]).median()
            sure = np.concatenate([one[one != _NO_TEMPERATURE] for one in pooled])
            self._unit((mean or extremes)[0], "temperature", sure, None)
        if mean:
            values = self._column(mean[0], "temperature").values
        if len(extremes) == 2 and np.isnan(values).any():
            high, low = (self._column(name, "temperature").values for name in reversed(extremes))
            filled = np.isnan(values) & ~np.isnan(low + high)
            values = np.where(filled, (low + high) / 2, values)
            if filled.any():
                self.log.note(
                    f"In {count(filled.sum(), 'row')} with no mean temperature, it is taken as "
                    f"halfway between {extremes[0]!r} and {extremes[1]!r}."
                )
        return Measured("temperature", (mean or extremes)[0], values)

    def _numbers(self, cells: pd.Series, quantity: str) -> np.ndarray:
        values = numbers.parse_numbers(cells, self._dialect, self.log)
        values = np.where(values == self.table.layout.missing.get(quantity, np.nan), np.nan, values)
        return numbers.without_sentinels(values, quantity, self.log)

    def _flags(self, column: str, quantity: str) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows that are flagged as having no true value, and those estimated."""
        cells, doubtful = self.table.cells, self.table.layout.doubtful
        flagged, estimated = np.zeros((2, len(cells)), dtype=bool)
        if quantity == "energy":
            flagged, estimated = flags.read_flags(cells, column, self.daily)
        if doubtful is not None and (quality := find_column(self.table, f"Q{column}")):
            flagged |= (pd.to_numeric(cells[quality], errors="coerce") == doubtful).to_numpy()
        if flagged.any():
            number = count(flagged.sum(), f"{quantity} value")
            self.log.note(f"Read as missing: {number} flagged as absent or doubtful.")
        return flagged, estimated

    def _unit_column(self, column: str, quantity: str) -> pd.Series | None:
        """Return the column that is named for units, or else one whose text states them."""
        for name, labels in self._labels.items():
            found = [units.in_label(label, quantity) for label in labels]
            if names.UNIT.fullmatch(plain(name)):
                if quantity == "energy" or (found and all(found)):
                    return self.table.cells[name]
            elif all(found) and min(map(len, labels)) > 1 and not self.options.unit(quantity):
                above = self._in_preamble(quantity)  # which has its own note, and is surer
                if above in (None, found[0]):
                    self.log.note(
                        f"The unit of {column!r} is read from {labels[0]!r} in {name!r}. If that "
                        f"is wrong, use {option(f'{quantity}_unit')}."
                    )
                    return self.table.cells[name]
        return None

    @cached_property
    def _labels(self) -> dict[str, list[str]]:
        """The first cells of the columns that may state units, those named for them first."""
        cells = self.table.cells
        named = [name for name in cells if names.UNIT.fullmatch(plain(name))]
        others = {n: sample(cells[n], 3) for n in cells if not names.IDENTIFIER.search(plain(n))}
        worded = {
            n: first for n, first in others.items() if first and first[0][0] not in "-0123456789"
        }
        return {name: sample(cells[name], 3) for name in named} | worded

    def _units_by_row(
        self, labels: pd.Series | None, values: np.ndarray, quantity: str
    ) -> dict[Unit, np.ndarray]:
        """Return the rows that are in each unit, where the rows state their own."""
        if labels is None:
            return {}
        codes, distinct = labels.where(~np.isnan(values)).factorize()
        found: dict[Unit, np.ndarray] = {}
        for code, label in enumerate(map(trim, distinct)):
            if not label:
                continue
            unit = units.in_label(label, quantity)
            if numbers.is_number(label) or (self.options.unit(quantity) and not unit):
                return {}
            unit = unit or units.required(label, quantity)
            found[unit] = found.get(unit, False) | (codes == code)
        if len({unit.kind == "level" for unit in found}) > 1:
            raise DataError(
                f"The rows mix the units {listing(unit.name for unit in found)}. Choose one with "
                f"{option('rows')}, such as '{labels.name}={label}'."
            )
        unlabelled = ~np.any([*found.values(), np.isnan(values)], axis=0)
        if len(found) > 1 and unlabelled.any():
            raise DataError(
                f"Row {labels.index[unlabelled][0]} has no unit, and the others differ. Add it."
            )
        return found

    def _unit(self, name: str, quantity: str, values: np.ndarray, in_rows: Unit | None) -> Unit:
        """Return the unit from the option, the file, the layout or the values, in that order."""
        if given := self.options.unit(quantity):
            unit = units.required(given, quantity)
            own = in_rows or units.mentioned(name, quantity) or self._in_preamble(quantity)
            if own and self.keep_own_unit:
                unit = own
            elif own and own != unit:
                self.log.note(
                    f"The file gives {name!r} in {own.name}. It is read as {unit.name}, as asked."
                )
        else:
            unit = (
                in_rows
                or units.in_header(name, quantity)
                or self._in_preamble(quantity)
                or self._from_layout(name, quantity, values)
                or (self._implied_unit if quantity == "energy" else None)
                or plausibility.assumed_unit(values, quantity, name, self.daily, self.log)
            )
            if units.is_multiplied(unit):
                self.log.note(
                    f"Each 1 in {name!r} is read as {unit.name}. If that is wrong, use "
                    f"{option(f'{quantity}_unit')}."
                )
        if quantity == "temperature":
            self._temperature_unit = unit
        meaning = " as mean power" if (quantity, unit.kind) == ("energy", "level") else ""
        self.log.found(f"{quantity} from {name!r}, in {unit.name}{meaning}")
        return unit

    def _in_preamble(self, quantity: str) -> Unit | None:
        preamble = self.table.preamble
        labelled = stated(preamble, names.UNIT)
        for cell in labelled:
            if unit := units.named(cell, quantity):
                return unit
        if quantity == "energy" and not self.options.energy_unit:
            for cell in labelled:
                units.in_header(cell, quantity)  # refuses VA and the like
        titles = [cell for row in preamble for cell in row if not units.QUANTIFIED.search(cell)]
        found = {units.mentioned(cell, quantity, letters="°" in cell) for cell in titles}
        found = {unit for unit in found if unit and unit.kind != "weight"}  # as of CO₂
        if len(found) > 1 and not self.options.unit(quantity):
            raise DataError(
                f"The rows above the header mention {listing(sorted(u.name for u in found if u))}. "
                f"Say which the {quantity} is in with {option(f'{quantity}_unit')}."
            )
        unit = found.pop() if len(found) == 1 else None
        if unit and not self.options.unit(quantity):
            self.log.note(
                f"The {quantity} is read as {unit.name}, which a row above the header mentions. "
                f"If that is wrong, use {option(f'{quantity}_unit')}."
            )
        return unit

    def _from_layout(self, name: str, quantity: str, values: np.ndarray) -> Unit | None:
        layout, settled = self.table.layout, self._temperature_unit
        if quantity in layout.units:
            return units.required(layout.units[quantity], quantity)
        if quantity == "temperature" and settled:  # for the day's mean and extremes together
            return settled
        if quantity == "wind" and settled and settled.name in layout.unit_systems:
            return units.required(layout.unit_systems[settled.name], quantity)
        if quantity == "energy" and layout.held and names.POWER.search(plain(name)):
            raise DataError(f"{name!r} states no unit. Give W or kW with {option('energy_unit')}.")
        return self._whole_degrees(name, values) if quantity == "temperature" else None

    def _whole_degrees(self, name: str, values: np.ndarray) -> Unit | None:
        """Tell °F from tenths of a °C, where a station writes either as whole numbers."""
        systems, known = self.table.layout.unit_systems, values[~np.isnan(values)]
        if not known.size or (known % 1).any():
            return None
        beyond = ((known > 135) | (known < -80)).any()
        wide = self._range > 45
        if not systems and wide and not beyond:
            raise self._fahrenheit_or_tenths(name)
        if not systems or (len(self.table.cells) < 3 and not beyond):
            return None
        tenths = "0.1 °C" in systems
        if tenths and not beyond:
            wind = find_column(self.table, self.table.layout.columns["wind"][0])
            speeds = sample(self.table.cells[wind]) if wind else []
            if len(speeds) >= 3:  # in miles an hour, it has decimals
                tenths = all(re.fullmatch(r"-?\d+(\.0)?", cell) for cell in speeds)
            elif self._range < 30 or len(self.table.cells) > 300:
                tenths = False
            elif not wide:
                raise self._fahrenheit_or_tenths(name)
        unit = units.required("0.1 °C" if tenths else "°F", "temperature")
        self.log.note(
            f"The column {name!r} states no unit and is read as {unit.name}, as its whole numbers "
            f"suggest. If that is wrong, use {option('temperature_unit')}."
        )
        return unit

    def _fahrenheit_or_tenths(self, name: str) -> DataError:
        return DataError(
            f"{name!r} could be in °F or in tenths of a °C. Give F or 0.1C with "
            f"{option('temperature_unit')}."
        )
