"""Learning a drift model from meters that had no retrofit."""

from bayes_es.drift_learning.learn import learn_drift

__all__ = ["learn_drift"]
