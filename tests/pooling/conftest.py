import numpy as np
import pandas as pd
import pytest

import bayes_es as bes
from tests.portfolios.helpers import QUICK, YEARS, stock

HOSTILE = "<img src=x onerror=alert(1)> $a$ 東京"


@pytest.fixture(scope="session")
def programme(tmp_path_factory):
    """The files of 14 retrofits. m0 saved nothing, m1's meter died, and m2 has no 2019."""
    folder = tmp_path_factory.mktemp("programme")
    saved = np.array([0, *[0.15] * 6, *[0.35] * 7])
    table = stock(14, 1 - saved).query("'2018' <= date < '2020'").drop(columns="saved")
    name, date = table["meter_id"], table["date"]
    table.loc[(name == "m1") & date.between("2019-01-10", "2019-04"), "energy"] = 0.0
    table.loc[(name == "m2") & (date >= "2019"), "energy"] = np.nan
    table["meter_id"] = name.replace({"m3": HOSTILE})
    use = table[date < "2019"].groupby("meter_id", sort=False)["energy"].sum()
    retrofits = pd.DataFrame({"measure": ["loft"] * 7 + ["<b>boiler"] * 7}, use.index)
    retrofits["expected"] = (1.25 * np.maximum(saved, 0.15) * use).round()
    table.to_parquet(folder / "stock.parquet")
    retrofits.to_csv(folder / "retrofits.csv")
    return folder


@pytest.fixture(scope="session")
def portfolio(programme):
    files = {"retrofits": programme / "retrofits.csv", "out": programme / "rows.csv"}
    return bes.portfolio(programme / "stock.parquet", **YEARS, **QUICK, **files, workers=1)


@pytest.fixture(scope="session")
def pooled(portfolio):
    return bes.pool(portfolio, by="measure", expected="expected")
