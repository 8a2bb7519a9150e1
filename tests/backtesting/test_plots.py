import pytest
from matplotlib.figure import Figure

from bayes_es import DataError
from bayes_es.backtesting.plots import plot_calibration, plot_coverage_by_rho, plot_winkler_by_rho


@pytest.mark.parametrize(
    ("plot", "score"), [(plot_coverage_by_rho, "coverage"), (plot_winkler_by_rho, "winkler")]
)
def test_points_are_those_of_the_breakdown(results, plot, score):
    ax = Figure().subplots()
    assert plot(results, ["mean-day"], ax=ax) is ax
    table = results.by_rho().loc["mean-day"].query("meters >= 10")
    assert len(table) and ax.lines[0].get_xydata().tolist() == table[["rho", score]].values.tolist()
    assert "%" in ax.get_ylabel() and "ρ" in ax.get_xlabel()


def test_calibration_ends_at_the_tables_coverage(results):
    ax = plot_calibration(results, ax=Figure().subplots())
    drawn = {line.get_label(): line.get_xydata()[-1].tolist() for line in ax.lines[:3]}
    for name, coverage in results.summary()["coverage"].items():
        assert drawn[name] == pytest.approx([95, coverage])


def test_an_algorithm_that_was_not_run_is_refused(results):
    with pytest.raises(DataError, match="not in this backtest"):
        plot_calibration(results, ["lr-nw"], ax=Figure().subplots())
