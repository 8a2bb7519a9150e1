"""Daily and monthly weights, on days, bills and several meters."""

import json

import numpy as np
import pandas as pd
import pytest

import bayes_es as bes
from tests.conftest import ROOT

MONTHS = pd.date_range("2018-01", "2018-12", freq="MS")
PRICES = pd.Series(np.linspace(0.1, 0.32, 12), MONTHS)


@pytest.fixture(scope="module")
def savings(fit, reporting):
    return fit.savings(reporting)


def test_monthly_prices_weigh_the_monthly_savings(savings):
    months = savings.monthly()
    by_day = PRICES.reindex(pd.date_range("2018", "2018-12-31"), method="ffill")
    for prices in (PRICES, PRICES.to_period("M"), PRICES.shift(freq="ME"), by_day):
        weighted = savings.weighted(prices)
        assert weighted.estimate == pytest.approx(months["estimate"] @ PRICES.to_numpy())
        assert weighted.measured == pytest.approx(months["measured"] @ PRICES.to_numpy())


def test_a_weight_on_one_month_gives_that_month(savings):
    march = savings.weighted(pd.Series(MONTHS.month == 3, MONTHS))
    row = savings.monthly().iloc[2]
    assert march.interval() == pytest.approx((row.low, row.high), abs=0.05 * (row.high - row.low))
    with_drift = row.drift_low, row.drift_high
    assert march.with_drift.interval() == pytest.approx(with_drift, abs=0.05 * np.ptp(with_drift))


def test_gaps_and_hourly_prices_are_refused(savings):
    with pytest.raises(bes.DataError, match=r"lack .* of the days.*2018-05"):
        savings.weighted(PRICES.drop("2018-05-01"))
    with pytest.raises(bes.DataError, match="change within the day"):
        savings.weighted(pd.Series(1.0, pd.date_range("2018", "2019", freq="h")))
    with pytest.raises(bes.DataError, match="not at midnight"):
        savings.weighted(pd.Series(1.0, pd.date_range("2018-01-01 17:00", "2019", freq="D")))
    with pytest.raises(bes.DataError, match="needs savings by the hour"):
        savings.summary(price=bes.Tariff(0.2))


def test_a_file_of_monthly_prices_works_for_bills(cli, tmp_path):
    PRICES.rename_axis("month").rename("EUR/kWh").to_csv(tmp_path / "prices.csv")
    samples = ROOT / "data_samples"
    status, out, _ = cli(
        *("savings", samples / "retrofit_bills.csv", "--weather", samples / "retrofit.csv"),
        *("--baseline", 2017, "--reporting", 2018, "--price", tmp_path / "prices.csv", "--json"),
    )
    record = json.loads(out)
    by_bill = [bill["estimate"] for bill in record["monthly"]]
    assert status == 0
    assert record["savings"]["cost"]["estimate"] == pytest.approx(by_bill @ PRICES.to_numpy())


def test_each_of_several_meters_may_have_its_own_prices(baseline, reporting):
    days = pd.concat([baseline, reporting])
    meters = {"a": days, "b": days.assign(energy=2 * days["energy"])}
    site = bes.measure(meters, baseline=2017, reporting=2018, terms="heating")
    flat = site.to_record(price=[0.1, 0.3])["savings"]["cost"]
    varying = site.to_record(price=[0.1, 0.3 + 1e-9 * PRICES])["savings"]["cost"]
    assert varying == pytest.approx(flat, rel=1e-3)
