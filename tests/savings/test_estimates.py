import numpy as np
import pytest

from bayes_es.savings.estimates import Estimate


@pytest.mark.parametrize("count", [1, 2, 100, 10_001])
@pytest.mark.parametrize("level", [0.5, 0.95, 0.999999])
def test_an_interval_is_numpys_quantiles(count, level):
    draws = np.random.default_rng(count).standard_t(3, count)
    expected = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2])
    np.testing.assert_allclose(Estimate(0, draws).interval(level), expected, rtol=1e-12)
    assert np.isnan(Estimate(0, np.append(draws, np.nan)).interval(level)).all()
