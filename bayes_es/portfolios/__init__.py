"""The savings of many meters, and their total.

`run` drives the others: `options` and `schedule` check what was asked, `meters` is the work on
each meter, and `ledger` keeps its `rows` and `sums`, from which the `result` is made.
"""

from bayes_es.portfolios.result import Portfolio
from bayes_es.portfolios.run import portfolio

__all__ = ["Portfolio", "portfolio"]
