import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_es as bes
from bayes_es.drift import learning
from bayes_es.drift.law import Case
from tests import synthetic

STORED = Path(__file__).parent.parent / "stored" / "drift-1.json"


def width(answer):
    return np.diff(answer.interval())[0]


def law(p, end, scatter, wander, weather_share, years, shortness, predicted, variance):
    """The formula of docs/drift.md."""
    size = lambda use: 1 - p["proportional"] + p["proportional"] * np.abs(use)  # noqa: E731
    end = end * (1 - p["weather_discount"] * weather_share)
    centre = p["carry"] * end * size(predicted)
    lasting = p["floor"] ** 2 + (p["on_end"] * end) ** 2 + (p["on_scatter"] * scatter) ** 2
    drift = lasting * (2 * years) ** p["growth"] + (p["on_wander"] * wander) ** 2 * shortness
    return stats.t(p["freedom"], centre, np.sqrt(drift * size(predicted + centre) ** 2 + variance))


def test_with_drift_is_the_documented_student_t():
    days = synthetic.building(1, days=1095)
    before, after = days.loc["2017"], days.loc["2019-01":"2019-03"]
    fit = bes.fit(before, draws=200_000)
    total, level = fit.total(after), before["energy"].mean()
    relative, unit = fit.residuals / level, level * len(after)
    expected = law(
        fit.drift.parameters,
        end=relative.ewm(alpha=1 - np.exp(-1 / 60)).mean().iloc[-1],
        scatter=fit.params["sigma"] / level,
        wander=np.sqrt((relative.resample("MS").mean() ** 2).mean()),
        weather_share=1 - fit.params["base_load"] / level,
        years=(365 + 45.5) / 365,
        shortness=np.sqrt(365 / 90) - 1,
        predicted=total.estimate / unit,
        variance=total.draws.var() / unit**2,
    )
    found = (np.array(total.with_drift.interval(0.9)) - total.estimate) / unit
    np.testing.assert_allclose(found, expected.interval(0.9), rtol=0.02)
    assert (total.with_drift.estimate - total.estimate) / unit == pytest.approx(
        expected.median(), rel=0.02
    )


def test_drift_grows_with_the_time_from_the_baseline_either_way(fit, reporting):
    widths = [
        width(fit.total(reporting.shift(365 * k, freq="D")).with_drift) for k in (-3, -2, 0, 1, 2)
    ]
    assert widths[0] > widths[1] > width(fit.total(reporting)) < widths[2] < widths[3] < widths[4]
    assert widths[1] == pytest.approx(widths[2], rel=0.1)


def test_the_centre_follows_where_the_baseline_ended():
    days = synthetic.building(2, {"base_load": 100.0})
    days["energy"] += 20 * (days.index >= "2017-09-01")
    savings = bes.fit(days.loc["2017"]).savings(days.loc["2018"])
    assert abs(savings.with_drift.estimate) < 0.5 * abs(savings.estimate)
    assert savings.interval()[1] < 0 < savings.with_drift.interval()[1]


def test_learning_recovers_the_parameters_that_made_the_errors():
    rng, count = np.random.default_rng(0), 20_000
    truth = dict(bes.load_drift(STORED).parameters) | {"freedom": 5, "floor": 0.08, "carry": 0.5}
    months = rng.choice([12, 3], count)
    case = Case(
        rng.normal(0, 0.15, count), rng.uniform(0, 0.6, count), rng.uniform(0, 0.4, count),
        rng.uniform(0, 1, count), rng.uniform(0.3, 3, count), (months == 3) * 1.0,
        rng.uniform(0.3, 2, count), np.full(count, 1e-4),
    )  # fmt: skip
    cases = pd.DataFrame(case._asdict()).assign(months=months)
    cases["error"] = law(truth, *case).rvs(random_state=rng)
    assert learning.estimate(cases) == pytest.approx(truth, rel=0.15)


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


def test_too_few_meters_are_refused():
    stock = pd.concat(
        {"a": synthetic.building(1), "b": synthetic.building(2, days=400)}, names=["meter_id"]
    )
    with (
        pytest.warns(bes.DataWarning, match="b: it has no two"),
        pytest.raises(bes.DataError, match="needs 10"),
    ):
        bes.learn_drift(stock.reset_index(), workers=1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "other"}, "not a drift file"),
        ({"format_version": 99}, "newer"),
        ({"parameters": {}}, "exactly the parameters"),
        ({"parameters": dict(bes.load_drift().parameters) | {"floor": "1"}}, "floor must be"),
    ],
)
def test_a_bad_drift_file_is_refused(tmp_path, change, cause):
    (path := tmp_path / "drift.json").write_text(
        json.dumps(json.loads(STORED.read_text()) | change)
    )
    with pytest.raises(bes.DataError, match=cause):
        bes.load_drift(path)


def test_drift_files_of_every_format_version_still_open():
    assert bes.load_drift(STORED).parameters == json.loads(STORED.read_text())["parameters"]
