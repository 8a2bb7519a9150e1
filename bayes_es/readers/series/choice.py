"""Which of a file's sheets and tables to read."""

from collections.abc import Sequence
from itertools import groupby

from bayes_es.errors import DataError
from bayes_es.readers.cells import names
from bayes_es.readers.cells.text import as_text, plain
from bayes_es.readers.columns.quantities import find_column
from bayes_es.readers.files.tables import Table
from bayes_es.readers.formats import layouts
from bayes_es.readers.log import Log, listing, option
from bayes_es.readers.options import Options


def pick_table(tables: list[Table], wanted: Sequence[str], options: Options, log: Log) -> Table:
    """Return the one table that holds the first wanted quantity that any of them holds."""
    sheets = [list(found) for _, found in groupby(tables, key=lambda table: table.sheet)]
    holding = {table.sheet for table in _holding(tables, wanted, options)}
    sheets = [sheet for sheet in sheets if sheet[0].sheet in holding]
    for is_data in (_is_named_format, _is_more_than_a_cover):
        sheets = [sheet for sheet in sheets if any(map(is_data, sheet))] or sheets
    if len(sheets) > 1:
        raise DataError(
            f"The sheets {listing(sheet[0].sheet for sheet in sheets)} each hold a table. "
            f"Choose one with {option('sheet')}."
        )
    tables = sheets[0]
    if options.table is not None and options.table <= len(tables):
        return tables[options.table - 1]
    if len(tables) == 1 and options.table is None:
        return tables[0]
    found = _holding(tables, wanted, options)
    best, *rest = [one for one in found if len(found) > 1 and not _is_not_use(one, wanted)] or found
    alike = [table for table in rest if table.cells.columns.equals(best.cells.columns)]
    if alike or options.table is not None:
        described = "; ".join(f"{n}, {_describe(table)}" for n, table in enumerate(tables[:8], 1))
        raise DataError(f"Its tables are: {described}. Give a number with {option('table')}.")
    number = next(n for n, table in enumerate(tables, 1) if table is best)
    log.note(
        f"Of {len(tables)} tables, number {number} is read, {_describe(best)}. "
        f"To read another, use {option('table')}."
    )
    return best


def _holding(tables: list[Table], wanted: Sequence[str], options: Options) -> list[Table]:
    for quantity in wanted if len(tables) > 1 else ():
        named = options.columns(quantity)
        holding = [
            table
            for table in tables
            if any(find_column(table, name) for name in named)
            or (not named and quantity in table.layout.columns)
            or (not named and quantity in map(names.quantity_of, table.cells.columns))
        ]
        if holding:
            return holding
    return tables


def _is_named_format(table: Table) -> bool:
    return table.layout is not layouts.TABLE


def _is_more_than_a_cover(table: Table) -> bool:
    return len(table.cells) > 5 and any(map(names.is_time, table.cells.columns))


def _is_not_use(table: Table, wanted: Sequence[str]) -> bool:
    """Return whether its title or its negative values show energy sent out, or net of that."""
    columns = [name for name in table.cells if names.quantity_of(name) == "energy"]
    negative = [as_text(table.cells[name]).str.match(r"-\d").mean() > 0.02 for name in columns]
    title = " ".join(cell for row in table.preamble[-3:] for cell in row)
    return "energy" in wanted and bool(any(negative) or names.SENT.search(plain(title)))


def _describe(table: Table) -> str:
    first = ", ".join(filter(None, as_text(table.cells.iloc[0]))) if len(table.cells) else ""
    return f"from row {table.cells.index.min()} ({first[:60]!r})"
