"""Which readings a file marks as absent, as estimated, or as no use."""

import re

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from bayes_es.readers.cells import names, numbers
from bayes_es.readers.cells.text import as_text, plain

_ABSENT = rf"((this|data|value|reading|is|was) )*({numbers.ABSENT}|error)( data| value| reading)?"
_ESTIMATE = (
    r"estim\w*|stimat\w*|geschae?tz\w*|\w*schae?tz(ung|wert)|geschat\w*|schatting|ersatzwert\w*|"
    r"rechnerisch\w*|substitut\w*|calculated|calculee?s?|berechnet|provisional|provisoire|"
    r"^est( read(ing)?)?$"
)
_ESTIMATED = re.compile(rf"(?<!not )(?<!non )(?<!nicht )(?<!no )\b(?:{_ESTIMATE})\b")
_NO_USE = r"(no|zero) (use|usage|consumption|flow)|kein verbrauch|pas de consommation"
_VALID = r"val|valid(e|ated)?|gultig|ok|measured|gemessen|mesuree?|malt|actual|reel(le)?"
_YES = re.compile(rf"{numbers.YES}|1( 0)?|x|e")
_NO = re.compile(rf"{numbers.NO}|0( 0)?|a|n/a|")
_CODES = {"", "a", "c", "e", "m", "r", "s"}  # actual, customer's, estimated, manual, real, smart
_MARK = r"(?i)^(.*\d(?: ?(?:kwh|m3|m³|ccf|therms?))?) *[(\[]?({})\.?[)\]]?$"
_ESTIMATE_MARKS = r"\*+|e|est|estim[a-zé]*|geschätzt"
_MARKED = _MARK.format(rf"{_ESTIMATE_MARKS}|a|c|r|act|actual|#")


def split_marks(column: pd.Series) -> tuple[pd.Series, np.ndarray | bool]:
    """Split cells such as `1204 E` and `1204*` into numbers, and whether each is estimated."""
    if is_numeric_dtype(column):
        return column, False
    text = as_text(column)
    marked = text.str.match(_MARKED)
    if not marked.any():
        return column, False
    estimated = text.str.match(_MARK.format(_ESTIMATE_MARKS))
    bare = text.str.replace(_MARKED, r"\1", regex=True)
    return column.mask(marked, bare), estimated.to_numpy()


def marked_as_no_use(cells: pd.DataFrame, values: np.ndarray, billed: bool) -> np.ndarray:
    """Return the rows whose energy is empty, and whose status shows that to mean zero.

    The status says that nothing was used. Or it calls the reading valid, between other readings
    that are not `billed`, in a column that never writes a zero.
    """
    empty, found = np.isnan(values), np.zeros(len(values), dtype=bool)
    if empty.all() or not empty.any():
        return found
    filled = np.flatnonzero(~empty)
    may_be_zero = np.zeros(len(values), dtype=bool)
    may_be_zero[filled[0] : filled[-1]] = not billed and not (values == 0).any()
    for name in cells:
        if names.FLAG.search(plain(name)):
            text = as_text(cells[name][empty])
            status = text.map({each: plain(each) for each in text.unique()})
            is_valid = status.str.fullmatch(_VALID).to_numpy() & may_be_zero[empty]
            found[empty] |= status.str.fullmatch(_NO_USE).to_numpy() | is_valid
    return found


def read_flags(cells: pd.DataFrame, energy: str, by_content: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows whose `energy` is called absent, and those where it is called estimated.

    Columns are looked at if their names suggest flags, and `by_content` all others too.
    """
    absent, estimated = np.zeros((2, len(cells)), dtype=bool)
    for name in (other for other in cells if other != energy):
        words = plain(name)
        is_flag, named_estimated = names.FLAG.search(words), _ESTIMATED.search(words)
        named_actual = re.fullmatch(r"(is )?actual( read(ing)?)?", words)
        if not (
            is_flag
            or named_estimated
            or named_actual
            or (by_content and not is_numeric_dtype(cells[name]))
        ):
            continue
        if names.START.search(words):  # of the reading before
            continue
        if not (is_flag or named_estimated or named_actual) and re.match(
            r"[-\d]", str(cells[name].iloc[0])
        ):
            continue
        codes, distinct = cells[name].factorize(use_na_sentinel=False)
        if len(distinct) > 50 and not is_flag:
            continue
        labels = ["x" if text == "*" else plain(text) for text in as_text(distinct.to_series())]
        if is_flag:
            absent |= np.array([bool(re.fullmatch(_ABSENT, label)) for label in labels])[codes]
        if (named_estimated or named_actual) and all(
            _YES.fullmatch(x) or _NO.fullmatch(x) for x in labels
        ):
            found = [bool(x) and bool(_YES.fullmatch(x)) != bool(named_actual) for x in labels]
        elif set(labels) <= _CODES and (is_flag or named_estimated or {"a", "r"} & set(labels)):
            marks = ("e", "s") if "quality" in words else ("e",)  # there, S is for substituted
            found = [label in marks for label in labels]
        else:
            found = [bool(_ESTIMATED.search(x)) or bool(is_flag and x == "e") for x in labels]
        estimated |= np.array(found)[codes]
    return absent, estimated
