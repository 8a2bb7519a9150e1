import numpy as np
import pytest
from scipy import stats

import bayes_es as bes
from tests import synthetic
from tests.savings.helpers import variance_of_total


def test_detectable_savings_follow_the_power_formula():
    days = synthetic.building(5, days=365)
    fit = bes.fit(days)
    table = fit.detectable_savings()
    expected = stats.norm.ppf([0.975, 0.8]).sum() * np.sqrt(variance_of_total(fit, days))
    assert table.loc[12, "savings"] == pytest.approx(expected, rel=0.04)
    assert list(table.index) == [3, 6, 12, 24]
    assert (table["drift_savings"] > table["savings"]).all()
