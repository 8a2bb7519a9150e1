import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from bayes_es.api.samples import load_sample


@pytest.fixture(autouse=True)
def one_blas_thread():
    """On a busy machine, more threads make the dense oracles a hundred times slower."""
    with threadpool_limits(1):
        yield


@pytest.fixture
def whole_years():
    """A baseline and a shorter reporting period of a building with heating and cooling."""
    days = load_sample("heat_pump")
    return days.loc["2017"], days.loc["2018-01":"2018-10"]


@pytest.fixture
def with_gaps(whole_years):
    """The same, less the vacations and one day in ten."""
    rng = np.random.default_rng(0)
    return tuple(days[~days["vacation"] & (rng.random(len(days)) > 0.1)] for days in whole_years)
