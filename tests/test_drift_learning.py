import numpy as np
import pandas as pd
import pytest

import bayes_es as bes
from bayes_es.backtesting.years import Plan
from bayes_es.drift import posterior
from bayes_es.drift.calibration import Horizon
from bayes_es.drift_learning import estimation
from bayes_es.drift_learning.trials import Design, Trial, trials
from tests import synthetic
from tests.savings.helpers import width


def test_learning_recovers_the_calibration_that_made_the_errors():
    rng, count = np.random.default_rng(0), 20_000

    def some(high):
        return rng.uniform(0, high, count) * (rng.random(count) < 0.5)

    before, after, pattern = (some(0.4) * rng.choice([-1, 1], count) for _ in range(3))
    sd, noise, unseen, gap, known = some(0.2), some(0.3), some(1), some(2), np.full(count, 1e-4)
    squared_scale = (
        (0.8 * sd) ** 2
        + 0.2**2 * (before**2 + after**2 + (before + after) ** 2)
        + (0.05**2 + (0.6 * noise) ** 2) * (0.3 + gap)
        + (0.1 * unseen) ** 2
        + known
    )
    student = rng.standard_t(2 + 4 / (1 + gap))
    error = 0.7 * (before + after) + pattern + np.sqrt(squared_scale) * student
    moments = posterior.Moments(
        before[:, None], after[:, None], pattern[:, None], sd[:, None, None] ** 2, noise**2
    )
    horizon = Horizon(0.3 + gap[:, None, None], unseen[:, None], gap)
    cases = estimation.Cases(error, known, moments, horizon)
    truth = {"walk_share": 0.7, "walk_share_spread": 0.2, "posterior_scale": 0.8, "margin": 1}
    truth |= {"hidden_walk": 0.05, "hidden_walk_per_noise": 0.6, "unseen_season": 0.1, "freedom": 6}
    assert estimation.learn_calibration(cases, np.ones(count)) == pytest.approx(truth, rel=0.1)


def test_learning_recovers_the_prior_of_the_noise():
    rng, points = np.random.default_rng(0), len(posterior.LOG_RATIOS)
    noise = 0.02 * np.exp(rng.normal(0, 0.8, 400))
    grids = [
        posterior.GridFit(np.array(100), np.zeros(points), np.full(points, squares), 0, 0)
        for squares in noise**2 * rng.chisquare(100, 400)
    ]
    made = [Trial("m", 0, Design(), 0, 1, 0, grid, None) for grid in grids]
    priors = estimation.learn_priors(made, np.ones(400))
    assert (priors["noise_median"], priors["noise_spread"]) == pytest.approx((0.02, 0.8), rel=0.1)


def test_meters_count_equally_however_long_their_records():
    made = [Trial(name, 0, Design(), 0, 1, 0, None, None) for name in "aaaab"]
    assert estimation.weights_of(made).tolist() == [0.25, 0.25, 0.25, 0.25, 1]


def test_a_trial_is_scored_by_the_interval_that_a_user_would_get():
    days = synthetic.building(3, days=820)
    days["energy"] += 6 * np.sin(np.arange(820) / 70)
    found = list(trials("m", days, None, Plan(None, 1, "nothing"), max_gap=90))
    (trial,) = (each for each in found if each.design.kind == "gap")
    parameters = bes.load_drift().parameters
    interval = estimation.Cases.of([trial], parameters).distribution(parameters).interval(0.9)
    fit = bes.fit(days.loc["2017"], draws=40_000)
    savings = fit.savings(days[365 + trial.design.gap :][:365])
    errors = savings.with_drift.counterfactual.interval(0.9) - np.array(
        savings.counterfactual.estimate
    )
    np.testing.assert_allclose(
        errors / days.loc["2017", "energy"].sum(), np.ravel(interval), rtol=0.03
    )


def test_a_steady_stock_earns_narrower_intervals(cli, tmp_path, baseline, reporting):
    stock = pd.concat({f"m{i}": synthetic.building(100 + i) for i in range(12)}, names=["meter_id"])
    stock.reset_index().to_parquet(table := tmp_path / "stock.parquet")
    status, _, err = cli("learn-drift", table, "--out", tmp_path / "own.json", "--workers", 1)
    assert status == 0
    assert "only 12 meters" in err
    assert bes.load_drift(tmp_path / "own.json").source["pairs_of_years"] == 12
    shipped = bes.fit(baseline).savings(reporting)
    own = bes.fit(baseline, drift=tmp_path / "own.json").savings(reporting)
    assert own.interval() == shipped.interval()
    assert width(own) < width(own.with_drift) < 0.4 * width(shipped.with_drift)


def test_it_learns_from_bills():
    meters = {f"m{i}": synthetic.bills(synthetic.building(i, sigma=3)) for i in range(12)}
    for i, bills in enumerate(meters.values()):
        bills["temperature"] = synthetic.building(i)["temperature"].resample("MS").mean().to_numpy()
    drift = bes.learn_drift(pd.concat(meters, names=["meter_id"]).reset_index(level=0), workers=1)
    assert drift.source["pairs_of_years"] == 12
    assert drift.parameters["hidden_walk"] < 0.5 * bes.load_drift().parameters["hidden_walk"]


def test_too_few_meters_are_refused():
    stock = pd.concat(
        {"a": synthetic.building(1), "b": synthetic.building(2, days=400)}, names=["meter_id"]
    )
    with (
        pytest.warns(bes.DataWarning, match="b: it has no usable"),
        pytest.raises(bes.DataError, match="needs 10"),
    ):
        bes.learn_drift(stock.reset_index(), workers=1)
