"""Whose intervals hold on buildings like yours: fit each year, and predict the others."""

from bayes_es.backtesting.run import Backtest, backtest

__all__ = ["Backtest", "backtest"]
