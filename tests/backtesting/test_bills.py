import numpy as np
import pytest
from scipy import stats

import bayes_es as bes
from bayes_es.algorithms import Algorithm, ashrae14
from bayes_es.algorithms.bayesian import BayesianMethod, with_drift
from tests.portfolios.helpers import billed, stock

OPTIONS = {"terms": "heating", "method": "laplace", "draws": 4000}
METHOD = BayesianMethod(0, tuple(OPTIONS.items()))


@pytest.fixture(scope="module")
def days():
    return stock(1, 1.0)


@pytest.mark.parametrize("beside", [False, True])
def test_an_experiment_is_what_the_bills_give_alone(days, beside):
    bills = billed(days)
    weather = days.set_index("date")[["temperature"]] if beside else None
    bills = bills.drop(columns="temperature") if beside else bills
    algorithms = [
        Algorithm("own", METHOD),
        Algorithm("drift", METHOD, with_drift),
        Algorithm("ashrae", METHOD, ashrae14),
    ]
    results = bes.backtest(bills, algorithms, weather=weather, ahead=3)
    rows = results.experiments.set_index("algorithm")
    fit = bes.fit(bills[:12], weather=weather, **OPTIONS)
    alone = fit.savings(bills[36:], weather=weather)
    assert set(rows["days"]) == {366} and rows["actual"].to_numpy() == pytest.approx(alone.measured)
    widths = rows["high"] - rows["low"]
    assert widths["own"] == pytest.approx(np.ptp(alone.interval()), rel=0.15)
    assert widths["drift"] == pytest.approx(np.ptp(alone.with_drift.interval()), rel=0.15)

    errors, rho = fit.residuals, rows.loc["ashrae", "rho"]
    cv = np.sqrt(errors @ errors / 9) / bills["energy"][:12].mean()
    effective = 12 * (1 - rho) / (1 + rho)
    share = 1.26 * stats.t(9).ppf(0.975) * cv * np.sqrt(12 / effective * (1 + 2 / effective) / 12)
    assert widths["ashrae"] == pytest.approx(2 * share * rows.loc["ashrae", "predicted"], rel=0.01)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"algorithms": "lr-ols"}, "lr-ols needs daily data"), ({"exclude": "outliers"}, "Bills can")],
)
def test_what_needs_days_is_refused(days, options, cause):
    with pytest.raises(bes.DataError, match=cause):
        bes.backtest(billed(days), **options)


def test_bills_without_weather_are_told_how_to_get_it(days):
    with pytest.raises(bes.DataError, match="give the weather beside it"):
        bes.backtest(billed(days).drop(columns="temperature"))
