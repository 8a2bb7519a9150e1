import pytest

import bayes_es as bes
from tests.portfolios.helpers import QUICK, YEARS, stock


@pytest.fixture(scope="session")
def table():
    return stock(25)


@pytest.fixture(scope="session")
def whole_run(table, tmp_path_factory):
    """The total and the file of a run that nothing disturbed."""
    out = tmp_path_factory.mktemp("whole") / "results.csv"
    return bes.portfolio(table, **YEARS, **QUICK, out=out, workers=1), out
