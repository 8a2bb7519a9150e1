"""The real OpenDSM and py-earth2. `.ci/peers` installs them and runs this file."""

import numpy as np
import pandas as pd
import pytest

from bayes_es.algorithms import get_algorithm
from bayes_es.api.samples import load_sample
from bayes_es.backtesting import backtest

for module in ("opendsm", "pyearth"):
    pytest.importorskip(module, reason="the peers have their own environment: run .ci/peers")

pytestmark = pytest.mark.filterwarnings("ignore::bayes_es.DataWarning")


def known_building(periods, solar_gain):
    """Give the periods a known signature and noise of 1 kWh, and save 2 kWh on each later day."""
    rng = np.random.default_rng(1)
    for days, saved in zip(periods, (0, 2), strict=True):
        cold = 16 - days["temperature"] - solar_gain * days["irradiation"]
        yield days.assign(energy=20 + 3 * cold.clip(0) - saved + rng.normal(size=len(days)))


@pytest.mark.parametrize(
    "name", ["caltrack-ashrae14", "mars-ashrae14", "mars-cv", "mars-sun-ashrae14", "mars-sun-cv"]
)
def test_peers_recover_known_savings_across_gaps(with_gaps, name):
    savings = get_algorithm(name).savings(*known_building(with_gaps, solar_gain=0))
    noise = np.sqrt(savings.days)
    assert savings.estimate == pytest.approx(2 * savings.days, abs=4 * noise)
    assert 0.8 * noise < savings.predicted.scale < 1.5 * noise


def test_mars_prunes_and_uses_the_sun_only_when_asked(with_gaps):
    baseline, _ = known_building(with_gaps, solar_gain=0.02)
    shade, sun = (get_algorithm(name).fit(baseline) for name in ("mars-cv", "mars-sun-cv"))
    assert sun.variance < 0.8 * shade.variance
    assert shade.model.n_parameters < len(shade.model.earth.basis_)


def test_a_backtest_runs_in_the_peers_environment(cli, tmp_path):
    table = load_sample("heat_pump").reset_index().assign(meter_id="a")
    table.to_csv(tmp_path / "in.csv", index=False)
    names, out = "lr-ols,mars-cv", tmp_path / "out.csv"
    assert cli("backtest", tmp_path / "in.csv", "--algorithms", names, "--out", out).status == 0
    expected = backtest(table, names).experiments["predicted"]
    assert pd.read_csv(out)["predicted"].tolist() == pytest.approx(expected.tolist())
    assert len(expected) == 12
