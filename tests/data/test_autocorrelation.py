import numpy as np

from bayes_es.data import autocorrelation


def test_pairs_for_the_acf_are_formed_by_date():
    residuals, day = np.array([1.0, 2.0, -1.0, 3.0]), np.array([0, 1, 3, 4])
    found = autocorrelation.acf(residuals, day, 5) * np.mean(residuals**2)
    np.testing.assert_allclose(found, [3.75, (2 - 3) / 2, -2, (-1 + 6) / 2, 3, np.nan])
