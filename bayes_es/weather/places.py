"""A place, from its coordinates or from its name."""

import itertools
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from bayes_es.errors import DataError
from bayes_es.weather.cache import Answer, cached
from bayes_es.weather.service import Service

_DEGREES = r"([-+]?\d+(?:\.\d+)?)\s*°?\s*"
_COORDINATES = re.compile(rf"\(?{_DEGREES}([NS])?\s*([,;]|\s)\s*{_DEGREES}([EW])?\)?", re.I)
_FIELDS = ("name", "admin1", "admin2", "admin3", "country", "country_code", "feature_code")
_COUNTRIES = {"uk": "gb", "usa": "us"}
_MOST_NAMED = 3
_AREA = re.compile("PCL|ADM1|CONT")  # the feature codes of countries, states and continents


class Place(NamedTuple):
    """A point on the Earth. [degrees north and east]"""

    latitude: float
    longitude: float
    name: str = ""
    namesakes: tuple[str, ...] = ()  # other places that fit the name as well

    def __str__(self) -> str:
        north, east = "NS"[self.latitude < 0], "EW"[self.longitude < 0]
        point = f"{abs(self.latitude):.2f}°{north} {abs(self.longitude):.2f}°{east}"
        return f"{self.name} ({point})" if self.name else point


def find_place(location: str | Sequence[float], service: Service) -> Place:
    """Return the point that a location stands for.

    Parameters
    ----------
    location
        Coordinates, or a town or postcode with any regions after commas.
    service
        Is asked only for a name.

    Raises
    ------
    DataError
        If no town fits, or if a region's code or a postcode fits towns in several countries.
    """
    if not isinstance(location, str):
        return _point(location)
    text = location.strip().replace("−", "-")
    match = _COORDINATES.fullmatch(text)
    if match and (match[3] in ",;" or match[2] or "." in text):  # "114 55" is a postcode
        signed = [(match[1], match[2]), (match[4], match[5])]
        return _point([-abs(float(x)) if side and side in "SsWw" else x for x, side in signed])
    name, *regions = (part.strip() for part in text.split(","))
    if len(name) < 2 or (re.search(r"[.,;°]", text) and not re.search(r"[^\W\d_]{2}", text)):
        raise _unreadable(location)
    query = {"name": name, "count": 100, "language": "en", "format": "json"}
    return cached(
        [service.address("search"), query],
        lambda: _places_in(service.get("search", query), service),
        lambda answer: _best(answer["places"], name, [*filter(None, regions)]),
    )


def _point(pair: Any) -> Place:
    with suppress(TypeError, ValueError):
        latitude, longitude = (round(float(x), 4) for x in pair)
        if abs(latitude) <= 90 and abs(longitude) <= 180:
            return Place(latitude, longitude)
    raise _unreadable(pair)


def _unreadable(location: object) -> DataError:
    return DataError(
        f"Cannot read the location {location!r}. Give the latitude (-90 to 90) and then the "
        "longitude (-180 to 180), such as 48.85,2.35, or a town, such as 'Lyon, France'."
    )


def _places_in(answer: Answer, service: Service) -> Answer:
    """Keep what names and places each result. With no match, the service sends no `results`."""
    try:
        places = [
            {field: service.without_keys(str(each.get(field, ""))) for field in _FIELDS}
            | {"point": _point([each["latitude"], each["longitude"]])[:2]}
            | {"postcodes": [str(code) for code in each.get("postcodes") or ()]}
            for each in answer.get("results") or ()
        ]
    except (AttributeError, KeyError, TypeError, DataError):
        raise DataError(
            f"The answer of {service} is not a list of places. Give the place as LAT,LON."
        ) from None
    return {"places": places}


def _best(places: list[Answer], name: str, regions: list[str]) -> Place:
    """Return the first town that fits the name and the regions. The likeliest comes first."""
    asked = ", ".join([name, *regions])
    is_postcode = any(map(str.isdigit, name))
    named = [each for each in places if _has_name(each, name, is_postcode)]
    fitting = [each for each in named if all(_lies_in(each, region) for region in regions)]
    towns = [each for each in fitting if not _AREA.match(each["feature_code"])]
    if fitting and _AREA.match(fitting[0]["feature_code"]):
        # A country or a state has no one weather, but its own city of that name does.
        towns = [each for each in towns if _is_city_of(each, fitting[0])]
    if not towns:
        known = [each for each in places if not _AREA.match(each["feature_code"])]
        there_is = f" There is {'; '.join(_labels(known)[:_MOST_NAMED])}." if known else ""
        raise DataError(
            f"No town is known as {asked!r}.{there_is} Give a town, with its region or country in "
            "English after a comma, or give the place as LAT,LON."
        )
    by_country = {each["country_code"]: each for each in reversed(towns)}
    if len(by_country) > 1 and (regions or is_postcode):
        rivals = _labels([each for each in towns if each in by_country.values()])
        raise DataError(
            f"{asked!r} fits places in several countries: {'; '.join(rivals[:10])}. Add the "
            f"country's name, as in '{name}, {towns[0]['country']}', or give the place as LAT,LON."
        )
    first = towns[0]
    alike = [each for each in towns if is_postcode or each["name"] == first["name"]]
    latitude, longitude = first["point"]
    return Place(latitude, longitude, _label(first), tuple(_labels(alike)[1 : _MOST_NAMED + 1]))


def _has_name(place: Answer, name: str, is_postcode: bool) -> bool:
    """Return whether a result is more than a longer word or postcode that starts with `name`.

    The service also matches names in other languages, such as Köln for Cologne.
    """
    wanted = _plain(name)
    if is_postcode and place["postcodes"]:
        return any(
            wanted in (_plain(code), _plain(code.partition(" ")[0])) for code in place["postcodes"]
        )
    words = [_plain(word) for word in re.split(r"[\s/-]+", place["name"])]
    whole_words = wanted in itertools.accumulate(words)
    return whole_words or not "".join(words).startswith(wanted)


def _is_city_of(town: Answer, area: Answer) -> bool:
    """Return whether a town lies in a country or a state and has its name, as Luxembourg does."""
    inside = town["country_code"] == area["country_code"] and area["admin1"] in ("", town["admin1"])
    return inside and town["name"] == area["name"]


def _labels(places: list[Answer]) -> list[str]:
    return list(dict.fromkeys(map(_label, places)))


def _label(place: Answer) -> str:
    return ", ".join(filter(None, (place[field] for field in ("name", "admin1", "country"))))


def _lies_in(place: Answer, region: str) -> bool:
    wanted = _COUNTRIES.get(_plain(region), _plain(region))
    if wanted in (_plain(place[field]) for field in _FIELDS[1:-1]):
        return True
    if len(wanted) > 3:
        return False
    import holidays  # it knows the codes of states, such as IL

    with suppress(NotImplementedError):
        codes = holidays.country_holidays(place["country_code"]).subdivisions_aliases
        return codes.get(place["admin1"], "").lower() == wanted
    return False


def _plain(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text))).casefold()
