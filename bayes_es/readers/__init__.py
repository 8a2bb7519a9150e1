"""From the files that people have to the daily table, or to bills.

A file goes through these steps, each in the modules named::

    bytes        files
    table        tables, with delimited, greenbutton and header
    readings     readings, with timing, columns, rows and values
    intervals    intervals, with clocks and registers
    result       building, with days and bills

`meter` runs them for one building, and `long` reads tables of many meters. The vocabulary is in
`names`, `units`, `dates`, `stamps` and `numbers`, and the named formats are in `layouts`.
"""

from bayes_es.readers.long import iter_meters, read_long
from bayes_es.readers.meter import Meter, read_bills, read_daily, read_meter

__all__ = ["Meter", "iter_meters", "read_bills", "read_daily", "read_long", "read_meter"]
