"""The savings of many meters, and their total.

`run` drives the others: `options` and `schedule` check what was asked, `meters` is the work on
each meter, and `ledger` keeps its `rows` and `sums`, from which the `total` is made.
"""

from bayes_es.portfolios.run import portfolio
from bayes_es.portfolios.total import Portfolio

__all__ = ["Portfolio", "portfolio"]
