"""Whose intervals hold on buildings like yours: fit each year, and predict the others."""

from bayes_es.backtesting.results import Backtest
from bayes_es.backtesting.run import backtest

__all__ = ["Backtest", "backtest"]
