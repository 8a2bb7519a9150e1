import numpy as np
import pandas as pd
import pytest

import bayes_es as bes
from tests import synthetic


@pytest.mark.parametrize("quiet", [(5, 6), (0, 6), (4,), (2, 4, 5, 6)])
def test_quiet_weekdays_are_learned(quiet):
    fit = bes.fit(synthetic.building(3, synthetic.HEATED | synthetic.WEEKLY, quiet=quiet, days=365))
    assert fit.calendar.weekdays == quiet
    assert fit.params["quiet_heating_slope"] == pytest.approx(3.5, abs=0.4)


def test_holidays_and_closures_are_quiet_in_both_periods():
    days = synthetic.building(4, synthetic.HEATED | synthetic.WEEKLY)
    calendar = {"holidays": "FR", "closures": ["2018-08"], "quiet_weekdays": "Sat,Sun"}
    fit = bes.fit(days.loc["2017"], terms="heating,day_types", **calendar)
    dates = pd.to_datetime(["2018-05-07", "2018-05-08", "2018-05-12", "2018-08-07"])
    expected = fit.expected(pd.DataFrame({"temperature": 30.0}, dates))
    usual, quiet = fit.params["base_load"], fit.params["quiet_base_load"]
    np.testing.assert_allclose(expected, [usual, quiet, quiet, quiet])
    assert fit.data.loc["2017-07-14", "quiet"]
