import numpy as np
import pytest

import bayes_es as bes
from tests import synthetic
from tests.savings.helpers import mean_of_each_draw


def test_normalised_savings_add_the_two_fits_variances(fit, reporting):
    after, typical = bes.fit(reporting, seed=1), synthetic.building(77, days=365)
    savings = bes.normalised_savings(fit, after, typical)
    old, new = (mean_of_each_draw(each, typical)[0].sum(axis=1) for each in (fit, after))
    assert savings.estimate == pytest.approx(old.mean() - new.mean())
    assert savings.draws.var() == pytest.approx(old.var() + new.var(), rel=0.05)
    assert savings.interval(0.99)[0] < 3650 < savings.interval(0.99)[1]
    direct = fit.savings(reporting).with_drift.percent.interval()
    np.testing.assert_allclose(savings.with_drift.percent.interval(), direct, atol=2)
