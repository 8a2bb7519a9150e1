import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from bayes_es.backtesting.scores import score, summarise


def test_scores_are_the_papers():
    rows = pd.DataFrame({"actual": [100.0, 125, 80], "predicted": 100.0, "low": 95, "high": 105})
    rows[["rho", "r2_train", "r2_test", "cv_rmse_train", "cv_rmse_test"]] = 0.5
    scores = score(rows, level=0.95)
    assert scores["coverage"].tolist() == [100, 0, 0]
    assert scores["width"].tolist() == [10, 10, 10]
    assert scores["winkler"].tolist() == pytest.approx([10, 10 + 40 * 20, 10 + 40 * 15])
    assert scores["me"].tolist() == [0, -20, 25]


@pytest.mark.parametrize("name", ["coverage", "winkler"])
def test_standard_errors_are_clustered_by_meter(results, name):
    experiments = results.experiments.sample(frac=0.7, random_state=0)  # meters of unequal weight
    own = experiments.query("algorithm == 'lr-ols'")
    fit = sm.OLS(score(own, 0.95)[name], np.ones(len(own))).fit(
        cov_type="cluster", cov_kwds={"groups": pd.factorize(own["meter_id"])[0]}
    )
    row = summarise(experiments, 0.95).loc["lr-ols"]
    assert (row[name], row[f"{name}_se"]) == pytest.approx((fit.params.iloc[0], fit.bse.iloc[0]))


def test_the_breakdown_by_rho_is_the_table_of_each_range(results):
    table = results.by_rho([-1, 0.5, 1])
    high = summarise(results.experiments.query("rho > 0.5"), 0.95)
    pd.testing.assert_frame_equal(table.xs(pd.Interval(0.5, 1.0), level="rho_range"), high)
    assert table["experiments"].sum() == len(results.experiments)
    assert list(results.summary().index) == ["lr-ols", "mean-day", "lr-ruch"]
