"""The savings of many meters, and their total.

`run` drives the others. `options` and `schedule` check what was asked, `cohorts` gives untreated
meters their periods, and `meters` is the work on each meter. The `ledger` keeps the `rows` and the
`sums`, in its `formats` and with their `integrity`. From them `totalling` makes the `total`, with
any `comparison`.
"""

from bayes_es.portfolios.run import portfolio
from bayes_es.portfolios.total import Portfolio

__all__ = ["Portfolio", "portfolio"]
