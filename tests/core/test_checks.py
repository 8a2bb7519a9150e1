"""Checks and non-routine events."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import bayes_es as bes
from tests import synthetic


def changed(days, period, how):
    days = days.copy()
    days.loc[period, "energy"] = how(days.loc[period, "energy"])
    return days


def failed(result):
    return {check.code: check for check in result.checks if not check.passed}


def test_a_sound_retrofit_passes_every_check(fit, reporting):
    assert not failed(fit.savings(reporting))


@pytest.mark.parametrize(
    ("spoil", "code", "numbers"),
    [
        (lambda d: d.iloc[:364], "baseline_data", {"days": 364}),
        (lambda d: d.drop(d.index[100:138]), "baseline_data", {"days_missing": 38}),
        (lambda d: changed(d, "2017-06", lambda e: 0.0), "baseline_zeros", {"days": 30}),
        (lambda d: changed(d, "2017-02", lambda e: 77.0), "baseline_stuck", {"days": 28}),
        (lambda d: d.assign(energy=d["energy"] - 50), "cv_rmse", {}),
        (
            lambda d: d.assign(energy=np.random.default_rng(0).normal(50, 5, 365)),
            "no_weather_term",
            {},
        ),
    ],
)
def test_faults_of_a_baseline(spoil, code, numbers):
    check = failed(bes.fit(spoil(synthetic.building(1, days=365)), draws=400))[code]
    assert numbers.items() <= check.numbers.items()


def test_faults_of_a_reporting_period(fit, days, reporting):
    colder = reporting.assign(temperature=reporting["temperature"] - 8)
    assert "temperature_range" in failed(fit.savings(colder))
    assert "reporting_data" in failed(fit.savings(reporting, exclude="2018-03:2018-05"))
    assert "savings_uncertainty" in failed(fit.savings(days.loc["2018"]))


def test_a_summer_baseline_gets_no_verdict_on_a_whole_year(days, reporting):
    summer = bes.fit(days.loc["2017-04":"2017-10"], terms=[])
    with pytest.warns(bes.FitWarning, match="never saw the time of year"):
        savings = summer.savings(reporting)
    assert {"unseen_seasons", "temperature_range"} <= set(failed(savings))
    assert "cannot be relied on" in savings.summary().replace("\n", " ")
    assert "contract" not in savings.summary()
    assert "unseen_seasons" not in failed(summer.savings(reporting.loc["2018-04":"2018-10"]))


def test_normalised_savings_check_both_fits(fit, baseline, reporting):
    after = bes.fit(reporting.loc["2018-04":"2018-10"])
    with pytest.warns(bes.FitWarning, match="fit of 2018-04-.*never saw"):
        typical = bes.normalised_savings(fit, after, baseline)
    assert set(failed(typical)) == {"unseen_seasons", "temperature_range"}


def test_periods_that_are_swapped_or_far_away(fit, reporting):
    with pytest.warns(bes.FitWarning, match="comes before the baseline"):
        fit.savings(reporting.shift(-730, freq="D"))
    far = fit.total(reporting.shift(-27 * 365, freq="D"))
    with pytest.warns(bes.FitWarning, match="25.5 years from the baseline"):
        far.with_drift.interval()


def test_a_closure_that_the_model_cannot_use_is_reported(baseline):
    with pytest.warns(bes.FitWarning, match="quiet days that you gave are not used"):
        assert "calendar_unused" in failed(bes.fit(baseline, closures="2018-08"))


def test_leftover_autocorrelation_is_the_ljung_box_test():
    days = synthetic.building(1, rho=0.15, days=365)
    fit = bes.fit(days, noise="white", draws=100)
    check = next(check for check in fit.checks if check.code == "autocorrelation_left")
    expected = sm.stats.acorr_ljungbox(fit.residuals, [14])["lb_pvalue"].iloc[0]
    assert check.numbers["p_value"] == pytest.approx(expected, rel=1e-3)
    weekly = synthetic.building(1, synthetic.HEATED | synthetic.WEEKLY, days=365)
    assert failed(bes.fit(weekly, terms="heating"))["autocorrelation_left"].numbers["lag"] % 7 == 0


def test_a_step_in_the_baseline_is_dated_and_sized_but_kept():
    days = changed(synthetic.building(2, days=365), slice("2017-09-10", None), lambda e: e + 15)
    fit = bes.fit(days, draws=100)
    (step,) = fit.events
    assert step.kind == "step"
    assert abs(step.start - pd.Timestamp("2017-09-10")).days <= 3
    assert step.size == pytest.approx(15, abs=3)
    assert fit.metrics.readings == 365
    assert f"{step.start:%Y-%m-%d}" in failed(fit)["baseline_events"].message


def test_a_shutdown_is_found_beside_a_retrofit_that_halved_the_heating(fit):
    after = synthetic.building(3, synthetic.HEATED | {"heating_slope": 3.0}).loc["2018"]
    assert fit.savings(after).events == []
    (event,) = fit.savings(
        changed(after, slice("2018-08-06", "2018-08-19"), lambda e: 0.1 * e)
    ).events
    assert (event.kind, f"{event.start:%m-%d}", f"{event.end:%m-%d}") == (
        "shutdown",
        "08-06",
        "08-19",
    )
    assert event.percent == pytest.approx(-90, abs=4)


def test_a_change_that_ends_is_a_spell():
    days = changed(
        synthetic.building(4, days=365), slice("2017-02-01", "2017-02-20"), lambda e: e + 40
    )
    (event,) = bes.fit(days, draws=100).events
    assert (event.kind, f"{event.start:%m-%d}", f"{event.end:%m-%d}") == ("spell", "02-01", "02-20")


def test_slow_noise_is_seldom_taken_for_an_event():
    years = [synthetic.building(seed, rho=0.8, days=365) for seed in range(40)]
    assert sum(bool(bes.fit(days, terms="heating", draws=100).events) for days in years) <= 4
