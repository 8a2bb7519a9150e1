"""`measure`, the command line and a portfolio agree on any meter."""

import json

import numpy as np
import pandas as pd
import pytest

import bayes_es as bes
from tests.portfolios.helpers import billed, stock

RETROFIT = "2018-06-20"


def stops_early(days):
    return days[days["date"].between("2017-09-01", "2019-02-10")]


def patchy_sun(days):
    sun = np.random.default_rng(0).uniform(0, 200, len(days))
    lost = days["date"].between("2018-09", "2018-12")
    return days.assign(energy=days["energy"] + 20 - sun / 10, irradiation=np.where(lost, None, sun))


def bills_with_a_long_gap(days):
    bills = billed(days, read_on=10)
    return bills[~bills["start"].between("2018-06", "2018-12")]


@pytest.mark.parametrize(
    ("change", "reporting"),
    [
        (stops_early, "2018-06-21:2019-02-10"),
        (patchy_sun, "2018-06-21:2019-06-20"),
        (bills_with_a_long_gap, "2018-12-10:2019-12-09"),
    ],
)
def test_every_interface_gives_the_same_periods_and_savings(change, reporting, cli, tmp_path):
    table = change(stock(1, start=RETROFIT).drop(columns="saved")).infer_objects()
    dates = pd.DataFrame({"meter_id": ["m0"], "retrofit": [RETROFIT]})
    row = bes.portfolio(table, retrofits=dates, draws=500).meters.iloc[0]
    assert row["reporting"] == reporting

    alone = bes.measure(table, RETROFIT, seed=int(row["seed"]), draws=500)
    assert str(alone.period) == reporting.replace(":", " to ")
    assert (alone.fit.name, alone.verdict) == (row["model"], row["verdict"])
    in_row = tuple(row[["drift_low", "drift_high"]])
    assert alone.with_drift.interval() == pytest.approx(in_row)

    table.drop(columns="meter_id").to_csv(tmp_path / "meter.csv", index=False)
    options = ["--works", RETROFIT, "--seed", row["seed"], "--draws", 500, "--json"]
    printed = json.loads(cli("savings", tmp_path / "meter.csv", *options).out)["savings_with_drift"]
    assert (printed["low"], printed["high"]) == pytest.approx(in_row)
