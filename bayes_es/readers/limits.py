"""Limits on the input, all well above twenty years of one-minute readings."""

from bayes_es.errors import DataError

MAX_BYTES = 2 * 2**30
MAX_PACKING_RATIO = 200  # real tables shrink 5 to 40 times
ALWAYS_UNPACKED_BYTES = 32 * 2**20  # below this, any ratio is harmless
MAX_ROWS = 30_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 50_000_000  # of a sheet, which is held in memory with its empty cells
FIRST_YEAR, LAST_YEAR = 1900, 2100
MAX_SPAN_YEARS = 100
HEADER_LINES = 200  # how far down the header is looked for


def check(count: float, limit: float, what: str) -> None:
    """Refuse an input that has more than `limit` of `what`."""
    if count > limit:
        raise DataError(
            f"It is too large: over the limit of {limit:,.0f} {what}. "
            "Keep only the meter, the columns and the years that you need."
        )


def unpacked_limit(packed_bytes: int) -> int:
    """Return the size that a compressed file may unpack to. [bytes]"""
    return min(MAX_BYTES, max(ALWAYS_UNPACKED_BYTES, MAX_PACKING_RATIO * packed_bytes))
