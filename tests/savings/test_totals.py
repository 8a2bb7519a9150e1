import pytest

from tests.savings.helpers import mean_of_each_draw, variance_of_total


def test_a_total_has_the_parameters_uncertainty_and_the_noise(fit, reporting):
    total = fit.total(reporting.drop(columns="energy"))
    assert total.estimate == pytest.approx(mean_of_each_draw(fit, reporting)[0].sum(axis=1).mean())
    assert total.draws.var() == pytest.approx(variance_of_total(fit, reporting), rel=0.04)
    assert len(total.draws) == 10_000
