import pytest

from bayes_es.backtesting import backtest
from bayes_es.simulator import simulate


@pytest.fixture(scope="session")
def stock():
    return simulate(12, seed=2, period="2017:2019")


@pytest.fixture(scope="session")
def results(stock):
    return backtest(stock, "lr-ols,mean-day,lr-ruch", workers=1)


@pytest.fixture
def one_meter(stock):
    return stock.query("meter_id == 'b00000'").copy()
