"""Time zones, and the hours at which their clocks change."""

import datetime as dt
import re
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers.cells.dates import DAY
from bayes_es.readers.cells.stamps import HOUR
from bayes_es.readers.log import option

# One zone for each set of hours at which clocks change.
_USUAL_ZONES = (
    "Europe/Paris",
    "Europe/London",
    "Europe/Athens",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)


def zone_named(name: str, keyword: str = "timezone") -> dt.tzinfo:
    """Return a zone such as Europe/Paris, UTC or UTC-05:00."""
    if fixed := re.fullmatch(r"(?i)(?:utc|gmt)?([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?", str(name)):
        size = dt.timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return dt.timezone(size if fixed[1] == "+" else -size)
    try:
        return ZoneInfo("UTC" if name == "utc" else str(name))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise DataError(
            f"{name!r} is not a time zone. Give a name such as Europe/Paris or America/Chicago, "
            f"or an offset such as UTC-05:00, with {option(keyword)}."
        ) from None


def changes(zone: dt.tzinfo | None, years: range) -> list[tuple[int, bool]]:
    """Return the start of each skipped or repeated hour on the clock, and if it is skipped.

    With no zone, they are those of Europe, North America, Australia and New Zealand.
    """
    zones = [zone] if zone else map(ZoneInfo, _USUAL_ZONES)
    return [change for one in zones for year in years for change in _changes(one, year)]


def change_on(day: int, zone: dt.tzinfo | None = None) -> tuple[int, bool] | None:
    """Return the change on a day counted from 1970, if there is one."""
    year = 1970 + int(day // 365.2425)  # no clock changes at the turn of the year
    found = changes(zone, range(year, year + 1)) if 1900 < year < 2100 else []
    return next((change for change in found if change[0] // DAY == day), None)


@cache
def _changes(zone: dt.tzinfo, year: int) -> tuple[tuple[int, bool], ...]:
    hours = pd.date_range(f"{year}-01-01", periods=8785, freq="h", tz="UTC", unit="s")
    wall = hours.tz_convert(zone).tz_localize(None).asi8
    jumps = wall[1:] - wall[:-1] - HOUR
    return tuple(
        (int(wall[at]) + (HOUR if jumps[at] > 0 else 0), bool(jumps[at] > 0))
        for at in (abs(jumps) == HOUR).nonzero()[0]
    )
