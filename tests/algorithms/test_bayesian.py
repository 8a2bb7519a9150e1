import numpy as np
import pytest

import bayes_es as bes
from bayes_es.algorithms import get_algorithm
from bayes_es.api.samples import load_sample

pytestmark = pytest.mark.filterwarnings("ignore::bayes_es.FitWarning")


@pytest.mark.parametrize(
    ("name", "terms", "noise"),
    [
        ("es-bayes-wn", ("heating", "cooling"), "white"),
        ("es-bayes-ar1", ("heating", "cooling"), "ar1-1"),
        ("es-sun-bayes-wn", ("heating", "cooling", "sun"), "white"),
        ("es-sun-bayes-ar1", ("heating", "cooling", "sun"), "ar1-1"),
    ],
)
def test_signatures_have_exactly_the_papers_terms(name, terms, noise):
    days = load_sample("energyplus")
    days["energy"] += 5 * days["wind"] * (12 - days["temperature"]).clip(0)  # make it draughty
    baseline, reporting = days, days.shift(365, freq="D")
    total = get_algorithm(name).savings(baseline, reporting).predicted
    direct = bes.fit(baseline, terms=terms, noise=noise).total(reporting)
    assert "wind" in bes.fit(baseline).terms
    assert total.estimate == pytest.approx(direct.estimate, rel=2e-4)
    assert np.ptp(total.interval()) == pytest.approx(np.ptp(direct.interval()), rel=0.05)


def test_ashrae14_counts_the_bases_as_parameters(whole_years):
    total = get_algorithm("es-ashrae14").savings(*whole_years).predicted
    assert total.degrees_of_freedom == 365 - 5


def test_drift_is_the_default_model_with_its_allowance(whole_years):
    baseline, reporting = whole_years
    found = get_algorithm("es-drift").savings(baseline, reporting).interval()
    direct = bes.fit(baseline).savings(reporting).with_drift.interval()
    assert found == pytest.approx(direct, abs=0.06 * np.ptp(direct))
