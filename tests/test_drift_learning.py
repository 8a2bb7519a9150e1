from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_es as bes
from bayes_es import drift_learning
from bayes_es.model.drift import Case
from tests import synthetic
from tests.savings.helpers import law, width

STORED = Path(__file__).parent / "stored" / "drift-1.json"


def test_learning_recovers_the_parameters_that_made_the_errors():
    rng, count = np.random.default_rng(0), 20_000
    truth = dict(bes.load_drift(STORED).parameters) | {"freedom": 5, "floor": 0.08, "carry": 0.5}
    truth |= {"tail_growth": 1, "billed_scatter": 2, "on_past_wander": 0.4, "on_unseen": 0.8}
    truth |= {"on_swing": 1, "carry_back": 0.7, "on_first": 0.6, "on_later_wander": 0.5}
    truth |= {"on_end": 0.8, "on_scatter": 0.3}

    def some(high, share=0.5):
        return rng.uniform(0, high, count) * (rng.random(count) < share)

    case = Case(
        rng.normal(0, 0.15, count), some(0.6), some(0.4), some(1, 1), 0.3 + some(2.7),
        some(2), 0.3 + some(1.7, 1), np.full(count, 1e-4), some(1) > 0, some(0.7), some(1),
        np.ones(count), rng.normal(0, 0.15, count), some(0.4),
    )  # fmt: skip
    cases = pd.DataFrame(case._asdict()).assign(weight=1)
    cases["error"] = law(truth, *case).rvs(random_state=rng)
    assert drift_learning.most_probable(cases) == pytest.approx(truth, rel=0.2)


def test_a_steady_stock_earns_narrower_intervals(cli, tmp_path, baseline, reporting):
    stock = pd.concat({f"m{i}": synthetic.building(100 + i) for i in range(25)}, names=["meter_id"])
    stock.reset_index().to_parquet(table := tmp_path / "stock.parquet")
    status, _, err = cli("learn-drift", table, "--out", tmp_path / "own.json", "--workers", 1)
    assert status == 0
    assert "only 25 meters" in err
    assert bes.load_drift(tmp_path / "own.json").source["pairs_of_years"] == 25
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
    assert drift.informed["floor"] < 0.5 * bes.load_drift().informed["floor"]


def test_too_few_meters_are_refused():
    stock = pd.concat(
        {"a": synthetic.building(1), "b": synthetic.building(2, days=400)}, names=["meter_id"]
    )
    with (
        pytest.warns(bes.DataWarning, match="b: it has no two"),
        pytest.raises(bes.DataError, match="needs 10"),
    ):
        bes.learn_drift(stock.reset_index(), workers=1)
