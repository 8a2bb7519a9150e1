"""The methods that the paper compares, behind one interface that your own can implement too.

>>> get_algorithm("lr-nw").savings(baseline, reporting).interval(0.95)  # doctest: +SKIP
"""

from bayes_es.algorithms.approximate import ashrae14, cross_validation
from bayes_es.algorithms.catalogue import PAPER_ALGORITHMS, get_algorithm
from bayes_es.algorithms.interface import Algorithm, AlgorithmSavings, StudentTotal

__all__ = [
    "PAPER_ALGORITHMS",
    "Algorithm",
    "AlgorithmSavings",
    "StudentTotal",
    "ashrae14",
    "cross_validation",
    "get_algorithm",
]
