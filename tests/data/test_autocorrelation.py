import numpy as np
import pytest

from bayes_es.data import autocorrelation
from tests import synthetic


@pytest.mark.parametrize("rho", [[0.7] * 3, [-0.4, 0.0, 0.97]])
def test_variance_of_a_sum_is_the_sum_of_the_correlations(baseline, rho):
    day = baseline.index.day_of_year.to_numpy()
    expected = [synthetic.correlation(each, baseline.index).sum() for each in rho]
    np.testing.assert_allclose(autocorrelation.variance_of_sum(np.array(rho), day), expected)


def test_pairs_for_the_acf_are_formed_by_date():
    residuals, day = np.array([1.0, 2.0, -1.0, 3.0]), np.array([0, 1, 3, 4])
    found = autocorrelation.acf(residuals, day, 5) * np.mean(residuals**2)
    np.testing.assert_allclose(found, [3.75, (2 - 3) / 2, -2, (-1 + 6) / 2, 3, np.nan])
