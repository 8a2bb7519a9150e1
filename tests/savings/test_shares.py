import pytest

import bayes_es as bes
from tests import synthetic
from tests.synthetic import COOLED, HEATED, WEEKLY


def test_shares_of_heating_cooling_and_base_load():
    truth = HEATED | COOLED | WEEKLY
    days = synthetic.building(4, truth, sigma=2, days=365)
    table = bes.fit(days).shares(level=0.999)
    no_slopes = {name: 0 for name in truth if "slope" in name}
    base = synthetic.signature(truth | no_slopes, days).sum()
    heating = synthetic.signature(HEATED | WEEKLY, days).sum() - base
    expected = [base, heating, synthetic.signature(truth, days).sum() - base - heating]
    assert ((table["low"] < expected) & (expected < table["high"])).all()
    assert table["percent"].sum() == pytest.approx(100)
