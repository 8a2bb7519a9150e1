import pandas as pd
import pytest

import bayes_es as bes
from tests import synthetic


@pytest.fixture(scope="session")
def days():
    return synthetic.building(1, missing=0.08)


@pytest.fixture(scope="session")
def baseline(days):
    return days.loc["2017"]


@pytest.fixture(scope="session")
def reporting(days):
    """The next year, with 10 kWh a day saved."""
    return days.loc["2018"].assign(energy=lambda table: table["energy"] - 10)


@pytest.fixture(scope="session")
def fit(baseline):
    return bes.fit(baseline, seed=1)


@pytest.fixture(scope="session")
def nmecr(public_data):
    """The real retrofit's baseline and reporting year, read without the package's readers."""
    energy, fahrenheit = (
        pd.read_csv(public_data / "nmecr" / name, index_col=0, parse_dates=True).iloc[:, 0]
        for name in ("eload.csv", "temp.csv")
    )
    days = pd.DataFrame({"energy": energy, "temperature": (fahrenheit - 32) / 1.8})
    return days.loc["2012-03-01":"2013-02-28"], days.loc["2014-03-01":"2015-02-28"]
