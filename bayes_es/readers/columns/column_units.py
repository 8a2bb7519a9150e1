"""The unit of a column: from the options, from what the file states, or from its values."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers.cells import names, numbers, plausibility, units
from bayes_es.readers.cells.text import plain, trim
from bayes_es.readers.cells.units import Unit
from bayes_es.readers.columns.quantities import find_column, sample
from bayes_es.readers.files.header import stated
from bayes_es.readers.files.tables import Table
from bayes_es.readers.log import Log, listing, option
from bayes_es.readers.options import Options


@dataclass
class UnitFinder:
    """Finds the units of one table's columns.

    Attributes
    ----------
    daily
        Whether each row is for a day or more.
    keep_own_unit
        Whether a unit in the options is only for columns that state none.
    daily_range
        The usual difference between a day's highest and lowest temperature, as written.
    """

    table: Table
    options: Options
    log: Log
    daily: bool
    keep_own_unit: bool
    daily_range: float = np.nan
    _temperature_unit: Unit | None = None

    def unit_column(self, column: str, quantity: str) -> pd.Series | None:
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

    def units_by_row(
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
            if not self.options.unit(quantity):
                units.in_header(label, quantity)  # refuses a doubtful multiplier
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

    def unit(
        self,
        name: str,
        quantity: str,
        values: np.ndarray,
        in_rows: Unit | None = None,
        implied: Unit | None = None,
    ) -> Unit:
        """Return a column's unit: from the option, the file, the layout or the values, in order.

        Parameters
        ----------
        name, quantity, values
            The column, what it holds, and its numbers as written.
        in_rows
            The unit that its cells, or a column beside them, state.
        implied
            The unit that a register beside it implies.
        """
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
                or implied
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
        """Return the unit that the rows above the header state, or mention."""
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
        impossible_in_f = ((known > 135) | (known < -80)).any()
        wide_range = self.daily_range > 45
        if not systems and wide_range and not impossible_in_f:
            raise self._fahrenheit_or_tenths(name)
        if not systems or (len(self.table.cells) < 3 and not impossible_in_f):
            return None
        tenths = "0.1 °C" in systems
        if tenths and not impossible_in_f:
            wind = find_column(self.table, self.table.layout.columns["wind"][0])
            speeds = sample(self.table.cells[wind]) if wind else []
            if len(speeds) >= 3:  # in miles an hour, it has decimals
                tenths = all(re.fullmatch(r"-?\d+(\.0)?", cell) for cell in speeds)
            elif self.daily_range < 30 or len(self.table.cells) > 300:
                tenths = False
            elif not wide_range:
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
