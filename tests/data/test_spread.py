import numpy as np
import pandas as pd
import pytest

from bayes_es.data import spread
from bayes_es.data.days import day_numbers
from tests import synthetic

NO_CUTS = np.empty(0, int)
DAILY = synthetic.weather(np.random.default_rng(5), 365 * 30)["temperature"]


def periods(daily, rule):
    groups = daily.resample(rule)
    return day_numbers(groups.size().index), groups.size().to_numpy(), groups


@pytest.mark.parametrize("rule", ["MS", "QS"])
@pytest.mark.parametrize("base", [12, 15.5, 20])
def test_stand_in_days_have_the_means_and_about_the_degree_days_of_real_ones(rule, base):
    first, length, groups = periods(DAILY, rule)
    days = pd.Series(
        spread.from_means(first, length, groups.mean().to_numpy(), NO_CUTS), DAILY.index
    )
    np.testing.assert_allclose(days.resample(rule).mean(), groups.mean(), atol=1e-9)
    true, found, plain = (
        (base - x).clip(lower=0).sum() for x in (DAILY, days, groups.transform("mean"))
    )
    assert abs(found - true) < abs(plain - true) / 3


def test_a_part_of_a_month_follows_the_trend_and_keeps_the_spread():
    first, length, mean = 30 * np.arange(7), np.full(7, 30), 10 + 3 * np.arange(-3.0, 4)
    april = spread.from_means(first, length, mean, first[[3]] + 15)[90:120]
    assert [april[:15].mean(), april[15:].mean()] == pytest.approx([9.25, 10.75], abs=0.01)
    assert april[:15].std() == pytest.approx(april[15:].std()) == pytest.approx(3, abs=0.2)


@pytest.mark.parametrize("rule", ["D", "7D", "MS"])
@pytest.mark.parametrize(
    "bases", [{"heating": 15.5}, {"cooling": 22}, {"heating": 18, "cooling": 18}]
)
def test_stand_in_days_have_exactly_the_degree_days(rule, bases):
    daily = DAILY["2017":"2018"]

    def sums(days):
        degrees = {
            "heating": bases.get("heating", 0) - days,
            "cooling": days - bases.get("cooling", 0),
        }
        return {x: degrees[x].clip(lower=0).resample(rule).sum().to_numpy() for x in bases}

    first, length, _ = periods(daily, rule)
    days = spread.from_degree_days(first, length, sums(daily), bases, first + length // 2)
    for load, found in sums(pd.Series(days, daily.index)).items():
        np.testing.assert_allclose(found, sums(daily)[load], atol=1e-9)
