"""Units: how they are spelled, what they are worth, and which one fits unlabelled values."""

import re
from typing import Literal, NamedTuple

import numpy as np

from bayes_es.errors import DataError
from bayes_es.readers.cells.text import plain
from bayes_es.readers.log import Log, count, option


class Unit(NamedTuple):
    """A value in this unit is `(value - zero) * factor` in the unit of the daily table.

    An amount adds up over time (kWh, Wh/m²) and a level is averaged (kW, W/m², °C, m/s); a level
    held for an hour gives the same number as an amount. A fuel converts to m³ of gas, to litres
    of a liquid, or to kg.
    """

    name: str
    spellings: str  # a pattern for the plain name, less its spaces and slashes
    factor: float
    kind: Literal["amount", "level", "gas", "liquid", "weight"] = "amount"
    zero: float = 0.0

    @property
    def is_fuel(self) -> bool:
        """Whether it takes a calorific value to turn this into energy."""
        return self.kind not in ("amount", "level")


_JOULE = 1 / 3.6e6  # kWh
_THERM = 29.3071  # kWh
_CUBIC_FOOT = 0.028316846592  # m³
_DAY = "(d|day|j|jour|tag)"
_DEGREES = "(deg|degrees?|degres?|grad(en|[io]s?)?)?"

UNITS = {
    "energy": (
        Unit("kWh", f"kwh{_DAY}?|(kilo|thousand)watt(hours?|heures?|stunden?)", 1),
        Unit("Wh", f"wh{_DAY}?|watt(hours?|heures?|stunden?)", 1e-3),
        Unit("MWh", f"mwh{_DAY}?|(mega|million)watt(hours?|heures?|stunden?)", 1e3),
        Unit("GWh", "gwh", 1e6),
        Unit("J", "j|joules?", _JOULE),
        Unit("kJ", "kj|kilojoules?", 1e3 * _JOULE),
        Unit("MJ", f"mj{_DAY}?|megajoules?", 1e6 * _JOULE),
        Unit("GJ", f"gj{_DAY}?|gigajoules?", 1e9 * _JOULE),
        Unit("therm", f"therms?{_DAY}?|thm", _THERM),
        Unit("Dth", "dth|de[ck]atherms?", 10 * _THERM),
        Unit("Btu", "btus?", _THERM / 1e5),
        Unit("kBtu", "kbtus?|thousandbtu", _THERM / 100),
        Unit("MMBtu", "mmbtus?|millionbtu(dekatherm)?", 10 * _THERM),
        Unit("ton-hour", "ton(hours?|hrs?|h)", 12_000 * _THERM / 1e5),
        Unit("W", "w|watts?", 1e-3, "level"),
        Unit("kW", "kw|kilowatts?", 1, "level"),
        Unit("MW", "mw|megawatts?", 1e3, "level"),
        Unit("Btu/h", "btuhr?", _THERM / 1e5, "level"),
        Unit("kBtu/h", "kbtuhr?", _THERM / 100, "level"),
        Unit("m³", "[ns]?m3|cubicmet(er|re)s?|cbm|smc", 1, "gas"),
        Unit("ft³", "ft3|cf|cubicfeet", _CUBIC_FOOT, "gas"),
        Unit("ccf", "ccf|hcf|hundredcubicfeet", 100 * _CUBIC_FOOT, "gas"),
        Unit("Mcf", "mcf|kcf|thousandcubicfeet", 1000 * _CUBIC_FOOT, "gas"),
        Unit("MMcf", "mmcf|millioncubicfeet", 1e6 * _CUBIC_FOOT, "gas"),
        Unit("1000 m³", "1000m3|thousand(m3|cubicmet(er|re)s)", 1000, "gas"),
        Unit("litre", "l|ltrs?|lit(re|er|ro)s?|litri", 1, "liquid"),
        Unit("UK gallon", "(uk|imp|imperial)gal(lons?)?|gal(lons?)?(uk|imp)", 4.54609, "liquid"),
        Unit("gallon", "(us)?gal(s|lons?)?(us)?", 3.785411784, "liquid"),
        Unit("kg", "kgs?|kilo(gram(me)?)?s?", 1, "weight"),
        Unit("tonne", "t|tonne[sn]?|metricton(ne)?s?|tonnesmetric", 1000, "weight"),
        Unit("lb", "lbs?|pounds", 0.45359237, "weight"),
        Unit("klb", "klbs?|thousandpounds", 453.59237, "weight"),
        Unit("Mlb", "millionpounds|mlbs?", 453592.37, "weight"),
    ),
    "temperature": (
        Unit("°C", f"{_DEGREES}(c|celsius|centigrade)", 1, "level"),
        Unit("°F", f"{_DEGREES}(f|fahrenheit)", 1 / 1.8, "level", zero=32),
        Unit("K", f"{_DEGREES}(k|kelvins?)", 1, "level", zero=273.15),
        Unit("0.1 °C", f"(01|110|tenths(of)?){_DEGREES}(c|celsius)", 0.1, "level"),
    ),
    "irradiation": (
        Unit("W/m²", "w(per)?m2", 1, "level"),
        Unit("kW/m²", "kwm2", 1e3, "level"),
        Unit("Wh/m²", "whm2", 1),
        Unit("kWh/m²", "kwhm2", 1e3),
        Unit("J/m²", "jm2", 1e3 * _JOULE),
        Unit("kJ/m²", "kjm2", 1e6 * _JOULE),
        Unit("MJ/m²", "mjm2", 1e9 * _JOULE),
        Unit("J/cm²", "jcm2", 1e7 * _JOULE),
        Unit("Wh/m²/day", f"whm2(per)?{_DAY}", 1 / 24, "level"),
        Unit("kWh/m²/day", f"kw(h|hr)m2(per)?{_DAY}", 1e3 / 24, "level"),
        Unit("MJ/m²/day", f"mjm2(per)?{_DAY}", 1e9 * _JOULE / 24, "level"),
    ),
    "wind": (
        Unit("m/s", "ms1?|mps|msec", 1, "level"),
        Unit("km/h", "kmh1?|kph|kmph", 1 / 3.6, "level"),
        Unit("mph", "mph", 0.44704, "level"),
        Unit("knots", "kn|kts?|knots?|noeuds?|knoten", 1852 / 3600, "level"),
        Unit("0.1 m/s", "01ms", 0.1, "level"),
    ),
}

_SPELLINGS = {
    quantity: re.compile("|".join(f"(?P<u{at}>{unit.spellings})" for at, unit in enumerate(known)))
    for quantity, known in UNITS.items()
}

# Never to be mistaken for the default. MBtu is a thousand Btu to some and a million to others.
_UNUSABLE = re.compile(r"\b(k?va|k?vah|k?varh?|mbtu|[gmk]cal|tons?|beaufort|bft|lux|kwh/m2|l$)\b")
_LAST_LETTER = re.compile(
    r"(^|\b(in|en|\w*temp\w*|t\w{0,4}|mean|avg|moy\w*|min|max|out\w*|air|\w*bulb|power|puissance|"
    r"\w*leistung|\w*load|demand|energ\w+|cons\w*|usage|\w*verbrauch|val\w+|elec\w*|gas) )\w$"
)
_POWER = re.compile(r"^(mean |active |total )?(power|demand|puissance|\w*leistung)( moyenne)?$")
# After a number, a unit is that number's: a subscribed power of 9 kW, a floor of 90 m³.
QUANTIFIED = re.compile(
    r"(?i)(?<![\w/.-])(?!(19|20)\d\d\b)\d[\d.,]* ?(k?w|mw|m[3³]|°|[$€£]|lit|gal|kg)|[$€£]"
)
_POSSIBLE = {"temperature": (-70, 57), "irradiation": (-20, 1500), "wind": (0, 75)}
_HOTTEST_DAY = 50  # °C
_BRIGHTEST_DAY = 550  # W/m²


def named(text: str, quantity: str) -> Unit | None:
    """Return the unit that the whole text spells."""
    found = _SPELLINGS[quantity].fullmatch(plain(text).replace(" ", "").replace("/", ""))
    return UNITS[quantity][int(str(found.lastgroup)[1:])] if found else None


def required(text: str, quantity: str) -> Unit:
    """Return the unit that the text spells, or refuse it."""
    if unit := named(text, quantity):
        return unit
    known = ", ".join(unit.name for unit in UNITS[quantity])
    raise DataError(
        f"{text!r} is not a unit of {quantity} that can be converted. "
        f"Give one of {known} with {option(f'{quantity}_unit')}."
    )


def mentioned(text: str, quantity: str, *, letters: bool = True) -> Unit | None:
    """Return the unit in a column's name or a title.

    A single letter counts only if `letters` is set, and then in brackets or last after a word
    such as `power`: not in `Block W`.
    """
    for bracketed in re.findall(r"[(\[](?:[ie]n )?([^()\[\]]+)", text) if letters else ():
        if unit := named(bracketed, quantity):
            return unit
    words = plain(text).split()
    letters = letters and ("°" in text or bool(_LAST_LETTER.search(plain(text))))
    for size in (4, 3, 2, 1):
        for end in range(len(words), size - 1, -1):
            phrase = " ".join(words[end - size : end])
            counts = len(phrase) > 1 or (letters and end == len(words))
            scaled = words[: end - size][-1:] in (["hundred"], ["thousand"], ["million"])
            if counts and not scaled and (unit := named(phrase, quantity)):
                return unit
    return None


def in_label(cell: str, quantity: str) -> Unit | None:
    """Return the unit that a cell spells or mentions, as `Import (kW)` does and `9 kW` does not."""
    unit = named(cell, quantity)
    return unit if unit or QUANTIFIED.search(cell) else mentioned(cell, quantity)


def in_header(name: str, quantity: str) -> Unit | None:
    """Return the unit that a column's name states, and refuse one that cannot be converted."""
    unit = mentioned(name, quantity)
    if unit is None and (unusable := _UNUSABLE.search(plain(name))):
        return required(unusable.group(), quantity)
    return unit


def assumed(values: np.ndarray, quantity: str, column: str, daily: bool, log: Log) -> Unit:
    """Return the only possible unit for values that state none, or else the default.

    The daily table's own column names stand for its units, so they pass without a note for as
    long as the values are usual.
    """
    default = unit = UNITS[quantity][0]
    known = values[np.isfinite(values)]
    if not known.size:
        return default
    middle, high = np.median(known), np.quantile(known, 0.98, method="lower")
    unusual = False
    if quantity == "energy" and not daily and _POWER.search(plain(column)):
        default = unit = required("kW", quantity)
    elif quantity == "temperature":
        unit = _temperature_unit(np.quantile(known, 0.02, method="higher"), middle, high)
        unusual = middle > 32 or (daily and high > 38)  # as a winter in °F would be
    elif quantity == "irradiation" and daily:
        unit = required("Wh/m²", quantity) if high > _BRIGHTEST_DAY else default
        unusual = high < 35 and known.size > 60
    elif quantity == "wind":
        unusual = middle > 10
    if unit != default or unusual or plain(column) != quantity:
        reason = "the default" if unit == default else f"since {default.name} is impossible"
        log.note(
            f"The column {column!r} states no unit and is read as {unit.name}, {reason}. "
            f"If that is wrong, use {option(f'{quantity}_unit')}."
        )
    return unit


def _temperature_unit(low: float, middle: float, high: float) -> Unit:
    if high <= _HOTTEST_DAY and middle <= 40:
        return required("°C", "temperature")
    if high <= 125:
        return required("°F", "temperature")
    if low >= 200 and high <= 335:
        return required("K", "temperature")
    raise DataError(
        f"Temperatures from {low:g} to {high:g} are not outdoor ones in °C, °F or K. Name the "
        f"right column with {option('temperature_column')}, or give their unit, such as 0.1C, "
        f"with {option('temperature_unit')}."
    )


def possible(values: np.ndarray, quantity: str, unit: Unit, days: float, log: Log) -> np.ndarray:
    """Blank the weather values that cannot occur in so many days, and refuse if there are many."""
    if quantity not in _POSSIBLE:
        return values
    low, high = _POSSIBLE[quantity]
    wrong = (values < low) | (
        values > (high if unit.kind == "level" else 24 * days * _BRIGHTEST_DAY)
    )
    if wrong.sum() > max(2, 0.05 * np.isfinite(values).sum()):
        raise DataError(
            f"Read as {unit.name}, the {quantity} has {count(wrong.sum(), 'impossible value')}. "
            f"Give its true unit with {option(f'{quantity}_unit')}."
        )
    if wrong.any():
        log.note(f"Read as missing: {count(wrong.sum(), f'impossible {quantity} value')}.")
    return np.where(wrong, np.nan, values)
