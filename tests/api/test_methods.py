import json

import numpy as np
import pytest
from matplotlib.figure import Figure

import bayes_es as bes
from tests.conftest import ROOT

METER = ROOT / "data_samples" / "no_weather.csv"
DAYS = bes.load_sample("no_weather").loc["2017"]
FLAT = {"terms": (), "draws": 2000, "seed": 3}


@pytest.fixture(scope="module")
def flat():
    return bes.compare_methods(DAYS, **FLAT)


@pytest.mark.parametrize("method", ["laplace", "nuts"])
def test_each_side_is_what_fit_gives(flat, method):
    alone = bes.fit(DAYS, method=method, **FLAT)
    assert getattr(flat, method).settings == alone.settings
    sigma, total = alone.idata.posterior["sigma"].to_numpy(), alone.total(DAYS).draws
    for name, draws in {"sigma": sigma, "baseline total": total}.items():
        row = flat.table.loc[name, [f"{method}_mean", f"{method}_sd"]]
        assert list(row) == pytest.approx([draws.mean(), draws.std(ddof=1)])


def test_the_methods_agree_on_a_linear_model(flat):
    assert list(flat.table.index) == ["base_load", "sigma", "baseline total"]
    assert list(flat.table["unit"]) == ["kWh/day", "kWh/day", "kWh"]
    assert flat.table["agree"].all()
    assert flat.table["r_hat"].max() < 1.02
    assert "and on every parameter" in " ".join(flat.summary().split())


@pytest.mark.filterwarnings("ignore::bayes_es.FitWarning")
def test_a_term_that_the_data_do_not_determine_shows():
    found = bes.compare_methods(DAYS, terms="cooling", draws=1000)
    slope = found.table.loc["cooling_slope"]
    assert not slope["agree"] and slope["width_ratio"] < 0.5
    shift = (slope["laplace_mean"] - slope["nuts_mean"]) / slope["nuts_sd"]
    assert slope["shift"] == pytest.approx(shift)
    assert "cooling_slope" in found.summary().split("\n\n")[0]


def test_marginals_have_both_methods_in_each_panel(flat):
    panels = bes.plots.marginals(flat, ax=Figure().subplots(3))
    assert panels[-1].get_xlabel() == "baseline total (kWh)"
    for line in panels[-1].lines:
        mean = np.average(line.get_xdata(), weights=line.get_ydata())
        expected = flat.table.loc["baseline total", f"{line.get_label().lower()}_mean"]
        assert mean == pytest.approx(expected, abs=0.5)
    assert [len(panel.lines) for panel in panels] == [2, 2, 2]


def test_the_command_prints_the_table_and_draws(cli, flat, tmp_path):
    options = ["--terms", "none", "--draws", 2000, "--seed", 3, "--plot", tmp_path / "both.png"]
    outcome = cli("compare", METER, "--baseline", 2017, "--json", *options)
    assert outcome.status == 0
    assert json.loads(outcome.out)["quantities"] == flat.table.to_dict("index")
    assert (tmp_path / "both.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("option", "message"),
    [(["--method", "nuts"], "runs both methods"), (["--plot", "both.txt"], ".png, .svg, .pdf")],
)
def test_the_command_refuses(cli, option, message):
    outcome = cli("compare", METER, "--baseline", 2017, *option)
    assert outcome.status == 2 and message in outcome.err
