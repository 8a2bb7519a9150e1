import json

import pandas as pd
import pytest

import bayes_es as bes
from tests.portfolios.helpers import YEARS, billed, stock, truly_saved

QUICK = {"draws": 1000, "workers": 1}


@pytest.fixture(scope="module")
def days():
    return stock(2, 0.8)


@pytest.mark.parametrize("weather", ["in the table", "daily", "monthly", "by meter", "degree days"])
def test_the_savings_of_bills_are_found_with_any_weather(days, weather):
    bills = billed(days)
    daily = days.loc[days["meter_id"] == "m0", ["date", "temperature"]]
    cold = daily.assign(meter_id="", energy=(15 - daily["temperature"]).clip(lower=0))
    beside = {
        "daily": daily,
        "monthly": bills.loc[:47, ["start", "temperature"]].rename(columns={"start": "month"}),
        "by meter": bills.drop(columns="energy"),
        "degree days": billed(cold)[["start", "end", "energy"]].rename(
            columns={"energy": "hdd_15"}
        ),
    }.get(weather)
    bills = bills if beside is None else bills.drop(columns="temperature")
    total = bes.portfolio(bills, **YEARS, weather=beside, **QUICK)
    assert total.estimate == pytest.approx(truly_saved(days), rel=0.06)
    assert total.meters["days"].tolist() == [365, 365]


def test_a_row_is_what_measure_gives_around_the_works(days):
    bills = billed(days, read_on=10).query("meter_id == 'm0'")
    dates = pd.DataFrame({"meter_id": ["m0"], "retrofit": ["2019-01-01"]})
    row = bes.portfolio(bills, retrofits=dates, **QUICK).meters.iloc[0]
    alone = bes.measure(bills, "2019-01-01", seed=int(row["seed"]), draws=1000)
    assert row["baseline"] == "2017-12-10:2018-12-09"
    assert tuple(row[["estimate", "low", "high"]]) == pytest.approx(
        (alone.estimate, *alone.interval())
    )
    assert row["verdict"] == alone.verdict


def test_the_command_compares_bills_with_days(cli, days, tmp_path):
    billed(days).drop(columns="temperature").to_csv(tmp_path / "bills.csv", index=False)
    others = stock(2, 0.9, prefix="c")
    others.drop(columns="temperature").to_csv(tmp_path / "others.csv", index=False)
    weather = tmp_path / "weather.csv"
    days.loc[days["meter_id"] == "m0", ["date", "temperature"]].to_csv(weather, index=False)
    command = ["portfolio", tmp_path / "bills.csv", "--comparison", tmp_path / "others.csv"]
    command += ["--weather", weather, "--baseline", 2018, "--reporting", 2019, "--workers", 1]
    record = json.loads(cli(*command, "--json").out)
    percent = record["savings_with_comparison"]["percent"]["estimate"]
    assert percent == pytest.approx(100 * (1 - 0.8 / 0.9), abs=1)
    assert "is an input" in cli(*command, "--out", weather).err


def test_real_bills_give_a_verdict_or_a_reason_each(public_data):
    file = public_data / "brema_bills.csv"
    works = pd.read_csv(file).query("period == 'during'").groupby("meter_id")
    dates = (works["start"].min() + ":" + works["end"].max()).rename("retrofit")
    rows = bes.portfolio(file, retrofits=dates, **QUICK).meters
    judged = rows["verdict"].notna()
    assert judged.sum() >= 6 and (judged != rows["error"].notna()).all()
