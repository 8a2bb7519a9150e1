"""From the files that people have to the daily table, or to bills.

A file goes through `files`, `columns` and `series`, with the vocabulary of `cells` and the named
`formats`. `loading` runs those steps for one building, `meter` has the public functions for that,
and `long` reads tables of many meters.

The names are listed in `__init__.pyi` and imported on first use, so `options` needs no pandas.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
