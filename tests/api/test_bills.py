import arviz as az
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_es as bes
from tests import synthetic

DAYS = synthetic.building(1, rho=0.6)
WEATHER = DAYS.drop(columns="energy")
BILLS = synthetic.bills(DAYS)


@pytest.fixture(scope="module")
def billed():
    return bes.fit(BILLS[:12], weather=WEATHER, method="nuts")


def dense(p, bills):
    dates = DAYS.index.to_numpy()
    sums = (dates >= bills[["start"]].to_numpy()) & (dates <= bills[["end"]].to_numpy())
    covariance = p["sigma"] ** 2 * sums @ synthetic.correlation(p["rho"], DAYS.index) @ sums.T
    return stats.multivariate_normal(sums @ synthetic.signature(p, DAYS), covariance)


@pytest.mark.parametrize("rho", [0.01, 0.6, 0.97])
def test_a_bill_is_the_sum_of_its_days_means_and_noise(rho):
    bills = BILLS[:14].drop([3, 8])
    fit = bes.fit(
        bills[::-1], weather=WEATHER, method="laplace", terms="heating", fixed={"rho": rho}
    )
    assert fit.metrics.log_likelihood == pytest.approx(
        dense(fit.params, bills).logpdf(bills["energy"])
    )


def test_bills_leave_rho_uncertain(billed):
    assert billed.settings.noise == "ar1-s"
    assert billed.terms == ("heating",)
    prior = stats.beta(4, 2.5)
    assert billed.idata.posterior["rho"].std() == pytest.approx(prior.std(), rel=0.2)


def test_six_bills_can_show_heating_and_say_what_they_cannot():
    pairs = (
        BILLS[:12].groupby(np.arange(12) // 2).agg({"start": "min", "end": "max", "energy": "sum"})
    )
    with pytest.warns(bes.DataWarning, match=r"6 bills are too few for 'heating \+ cooling'"):
        assert bes.fit(pairs, weather=WEATHER, method="laplace").terms == ("heating",)
    bases = {"heating_base": 15, "cooling_base": 20}
    assert (
        "heating + cooling"
        in bes.fit(pairs, weather=WEATHER, method="laplace", fixed=bases).candidates.index
    )


def test_bills_and_days_give_like_savings(billed):
    by_bill, by_day = billed.savings(BILLS[12:], weather=WEATHER), billed.savings(DAYS.loc["2018"])
    np.testing.assert_allclose(by_bill.draws, by_day.draws, atol=1e-6)
    daily = bes.fit(DAYS.loc["2017"]).savings(BILLS[12:], weather=WEATHER)
    assert abs(by_bill.estimate - daily.estimate) < 0.5 * daily.draws.std()
    assert by_bill.monthly()["estimate"].sum() == pytest.approx(by_bill.estimate)
    assert len(by_bill.rolling()) == 1
    assert "12 bills" in by_bill.summary()


def test_each_bill_given_the_others(billed):
    draw = az.extract(billed.idata).isel(sample=0)
    joint = dense({name: float(x) for name, x in draw.data_vars.items()}, BILLS[:12])
    others = stats.multivariate_normal(joint.mean[1:], joint.cov[1:, 1:])
    expected = joint.logpdf(BILLS["energy"][:12]) - others.logpdf(BILLS["energy"][1:12])
    assert billed.idata.log_likelihood["energy"][0, 0, 0] == pytest.approx(expected)
    assert billed.idata.posterior_predictive["energy"].to_numpy().shape == (4, 2000, 12)


def test_a_saved_fit_of_bills_is_whole(billed, tmp_path):
    billed.save(tmp_path / "bills.nc")
    loaded = bes.load(tmp_path / "bills.nc")
    first, second = (fit.savings(BILLS[12:], weather=WEATHER) for fit in (billed, loaded))
    assert first.to_record() == second.to_record()
    assert loaded.idata.sample_stats.equals(billed.idata.sample_stats)


def test_short_gaps_in_the_weather_are_filled_and_long_ones_cost_the_bill(billed):
    gaps = pd.date_range("2018-03-10", periods=3).union(pd.date_range("2018-06-10", periods=4))
    with pytest.warns(bes.DataWarning, match="temperature of 3 billed days"):
        savings = billed.savings(BILLS[12:], weather=WEATHER.drop(gaps))
    assert savings.days_left_out == 30
    assert savings.measured == pytest.approx(BILLS["energy"][12:].drop(17).sum())


@pytest.mark.parametrize(
    ("bills", "options", "cause"),
    [
        (BILLS[:5], {}, "Too few bills"),
        (BILLS[:12], {"weather": None}, "no 'temperature'"),
        (BILLS[:12], {"terms": "day_types"}, "bills do not show"),
        (BILLS[:12], {"terms": "heating,cooling,sun,wind"}, "fewer terms"),
        (BILLS[:12].assign(end=BILLS["end"] + pd.Timedelta(days=15)), {}, "both cover 2017-02-01"),
        (BILLS[:12].assign(end=BILLS["start"] - pd.Timedelta(days=1)), {}, "ends before"),
    ],
)
def test_bad_bills_are_refused(bills, options, cause):
    with pytest.raises(bes.DataError, match=cause):
        bes.fit(bills, **{"weather": WEATHER} | options)
