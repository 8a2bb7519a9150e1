"""Cells and names, without the differences that carry no meaning."""

import re
import unicodedata
from functools import lru_cache

import pandas as pd

_PADDING = " \t\r\n\u00a0\u202f\u200b\ufeff\"'="  # Excel protects text as ="..." or '...


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Reduce a name to lower-case words: `Température_moy (°C)` to `temperature moy c`."""
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])|[º°]", " ", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub(r"\b(te?mp)([cfk])\b", r"\1 \2", text.casefold())
    return " ".join(re.findall(r"[a-z0-9/]+|[%$€£]", text))


def trim(cell: object) -> str:
    """Return one cell as trimmed text."""
    return str(cell).strip(_PADDING)


def as_text(column: pd.Series) -> pd.Series:
    """Return a column as trimmed text, empty where it has no value."""
    return column.astype("str").fillna("").str.strip(_PADDING)
