"""A place, from its coordinates or from its name."""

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
    """Return the place. Only a name has to be asked of the service."""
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
            for each in answer.get("results") or ()
        ]
    except (AttributeError, KeyError, TypeError, DataError):
        raise DataError(
            f"The answer of {service} is not a list of places. Give the place as LAT,LON."
        ) from None
    return {"places": places}


def _best(places: list[Answer], name: str, regions: list[str]) -> Place:
    """Return the first that lies in all the regions: the service puts the likeliest first."""
    # A country or a state has no one weather.
    towns = [each for each in places if not re.match("PCL|ADM1|CONT", each["feature_code"])]
    fitting = [each for each in towns if all(_lies_in(each, region) for region in regions)]
    if not fitting:
        known = "; ".join([*dict.fromkeys(map(_label, towns))][:_MOST_NAMED])
        raise DataError(
            f"No town is known as {', '.join([name, *regions])!r}."
            f"{f' There is {known}.' if known else ''} Give a town, with its region or country in "
            "English after a comma, or give the place as LAT,LON."
        )
    first = fitting[0]
    others = dict.fromkeys(_label(each) for each in fitting if each["name"] == first["name"])
    return Place(first["point"][0], first["point"][1], _label(first), (*others,)[1:][:_MOST_NAMED])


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
