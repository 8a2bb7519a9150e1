import warnings

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest

import bayes_es as bes

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def house():
    """The retrofit, with a week unread and a fortnight of 40 kWh a day of declared use."""
    days = bes.load_sample("retrofit")
    days.loc["2019-03-10":"2019-03-16", "energy"] = np.nan
    fit = bes.fit(days.loc["2017"], terms="heating", exclude="2017-08-01:2017-08-14", draws=2000)
    return fit.savings(days.loc["2019"], adjustments={"2019-11-01:2019-11-14": 40})


@pytest.fixture(scope="session")
def billed():
    days, bills = bes.load_sample("retrofit"), bes.load_sample("retrofit_bills")
    with warnings.catch_warnings(action="ignore", category=bes.FitWarning):
        fit = bes.fit(bills[:12], weather=days, terms="heating", method="laplace", draws=400)
    return fit.savings(bills[24:].drop(index=30), weather=days)


@pytest.fixture(scope="session")
def flat():
    """A meter with no weather at all."""
    days = bes.load_sample("no_weather")[["energy"]]
    return bes.fit(days.loc["2017"], terms=(), draws=400).savings(days.loc["2018"])
