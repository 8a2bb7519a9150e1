"""Cells and names, without the differences that carry no meaning."""

import re
import unicodedata
from functools import lru_cache

import numpy as np
import pandas as pd

_PADDING = " \t\r\n\u00a0\u202f\u200b\ufeff\"'="  # Excel protects text as ="..." or '...
_BETWEEN_WORDS = re.compile(  # as in DAILYAverageDewPoint, but not in kWh or MBtu
    r"(?<=[a-z]{2}|Wh)(?=[A-Z])|(?<=[A-Z][a-z])(?=[A-Z][a-z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{3})|[º°]"
)
_WORD = re.compile(r"[a-z0-9/]+|[%$€£]|[^\W\x00-\u024f]+")  # the last is any script but Latin
_LETTERS = str.maketrans({"æ": "ae", "ø": "o", "ł": "l"})  # which have no accent to remove
_SIGNS = str.maketrans({"℃": "°C", "℉": "°F", "㎡": "m²", "㎥": "m³", "\uff08": "(", "\uff09": ")"})


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Reduce a name to lower-case words: `Température_moy (°C)` to `temperature moy c`."""
    text = _BETWEEN_WORDS.sub(" ", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub(r"\b(te?mp)([cfk])\b", r"\1 \2", text.casefold().translate(_LETTERS))
    return " ".join(_WORD.findall(text))


def with_usual_signs(name: str) -> str:
    """Spell out the units and brackets that East Asian text writes as single characters."""
    return name.translate(_SIGNS)


def trim(cell: object) -> str:
    """Return one cell as trimmed text."""
    return str(cell).strip(_PADDING)


def as_rows(cells: pd.DataFrame) -> list[list[str]]:
    """Return each row's cells as trimmed text, empty where they have no value."""
    values = cells.to_numpy(dtype=object)
    return [[*map(trim, row)] for row in np.where(pd.isna(values), "", values)]


def as_text(column: pd.Series) -> pd.Series:
    """Return a column as trimmed text, empty where it has no value."""
    return column.astype("str").fillna("").str.strip(_PADDING)
