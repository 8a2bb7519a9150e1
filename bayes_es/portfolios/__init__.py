"""The savings of many meters, and their total.

- `run` is the function `portfolio`, which drives the rest.
- `options` and `schedule` check the user's options and dates.
- `tasks` makes a task of each meter, and `cohorts` gives untreated meters their periods.
- `meters` is what a worker does: it takes each meter along the route of `bayes_es.project`.
- `checkpoint` stores each meter's row (`rows`) and the running `sums`, so that a run can resume.
  `formats` has its tables, and `integrity` detects damage.
- `totalling` turns a finished run into its `total`, corrected by any `comparison` group.
- `stored` writes the rows' file, and reads a finished run again.
"""

from bayes_es.portfolios.run import portfolio
from bayes_es.portfolios.total import Portfolio

__all__ = ["Portfolio", "portfolio"]
