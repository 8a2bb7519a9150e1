import pandas as pd
import pytest

import bayes_es as bes
from tests import synthetic
from tests.checks.helpers import changed, failed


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
