"""Australia's NEM12 records, laid out as a table of each channel's days."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers.cells.text import trim
from bayes_es.readers.log import Log, listing

_START = re.compile(rb'\s*"?(?:100"?([,;\t]) ?"?NEM12|200"?([,;\t]).*\n"?300\b)')
_STATUS = {"N": "missing", "E": "estimated", "S": "estimated", "F": "estimated"}


def separator(data: bytes) -> str | None:
    """Return the separator of a NEM12 text, or None if the text does not begin like one."""
    found = _START.match(data[:2000])
    return (found[1] or found[2]).decode() if found else None


def read(data: bytes, mark: str, log: Log) -> pd.DataFrame:
    """Return the daily totals of the channels of energy used, whose suffixes begin with E."""
    days: dict[tuple[str, str, str], dict[str, object]] = {}
    day: dict[str, object] = {}
    others = set()
    declared: dict[tuple[str, str], set[str]] = defaultdict(set)  # each meter and day's channels
    meter = suffix = unit = configuration = ""
    size = 0
    for number, line in enumerate(data.decode().split("\n"), 1):
        kind, *cells = map(trim, line.split(mark))
        try:
            if kind == "200":
                meter, configuration, suffix = cells[0], cells[1].upper(), cells[3].upper()
                unit, size = cells[6], 1440 // int(cells[7])
            elif kind in ("300", "400") and not suffix.startswith("E"):
                others.add(suffix)
            elif kind == "300":
                used = sum(float(cell.replace(",", ".") or np.nan) for cell in cells[1 : size + 1])
                day = {"nmi": meter, "nmi suffix": suffix, "date": cells[0], "usage": used}
                day |= {"unit": unit, "status": _STATUS.get(cells[size + 1][:1], "")}
                days[meter, suffix, cells[0]] = day  # a day that is sent again is corrected
                declared[meter, cells[0]] |= set(re.findall("..", configuration))
            elif kind == "400" and day["status"] != "missing":  # the quality of some intervals
                day["status"] = _STATUS.get(cells[2][:1], day["status"])
        except (ValueError, IndexError, KeyError, ZeroDivisionError):
            raise DataError(
                f"Row {number} is not a whole NEM12 record. Download it again."
            ) from None
    if not days:
        raise DataError("This NEM12 file has no channel of energy used, such as E1. Give another.")
    if others:
        log.note(f"Left out: the channels {listing(sorted(others))}, which are not energy used.")
    return pd.DataFrame([*days.values(), *_unused_channels(days, declared, log)])


def _unused_channels(
    days: dict[tuple[str, str, str], dict[str, object]],
    declared: dict[tuple[str, str], set[str]],
    log: Log,
) -> list[dict[str, object]]:
    """Return a zero for each channel on the days when the meter's configuration does not have it.

    A channel that is declared and has no record stays missing.
    """
    channels = {(meter, suffix): day for (meter, suffix, _), day in days.items()}
    zeros = [
        example | {"date": date, "usage": 0.0, "status": ""}
        for (meter, date), suffixes in declared.items()
        for (owner, suffix), example in channels.items()
        if owner == meter and suffixes and suffix not in suffixes
        if (meter, suffix, date) not in days
    ]
    if zeros:
        changing = listing(sorted({str(day["nmi suffix"]) for day in zeros}))
        log.note(f"The channels {changing} count only on the days when the meter has them.")
    return zeros
