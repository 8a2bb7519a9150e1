"""What every plot promises."""

import itertools

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

import bayes_es as bes
from bayes_es import plots

OF_SAVINGS = ["timeline", "cumulative", "distribution", "level"]
OF_A_FIT = ["signature", "residuals", "acf", "posterior_predictive", "loo_pit"]
PANELS = {"trace": (4,), "rank": (4,), "prior_posterior": (4,), "pair": (3, 3)}

pytestmark = pytest.mark.filterwarnings("error")


def draw(name, savings, **options):
    return getattr(plots, name)(savings if name in OF_SAVINGS else savings.fit, **options)


@pytest.mark.parametrize("name", [*OF_SAVINGS, *OF_A_FIT, *PANELS])
def test_draws_on_the_given_axes_and_leaves_global_state_alone(name, house):
    settings = dict(matplotlib.rcParams)
    ax = Figure().subplots(*PANELS.get(name, ()))
    returned = draw(name, house, ax=ax)
    assert list(np.ravel(returned)) == list(np.ravel(ax))
    corner = ax[-1, 0] if name == "pair" else np.ravel(ax)[0]
    assert corner.lines and corner.get_xlabel() and corner.get_ylabel()
    assert not plt.get_fignums()
    assert dict(matplotlib.rcParams) == settings


@pytest.mark.parametrize("name", [*OF_SAVINGS, *OF_A_FIT])
def test_at_phone_width_nothing_overlaps_or_is_cut_off(name, house):
    figure = Figure((4, 4), layout="constrained")
    ax = draw(name, house, ax=figure.subplots())
    figure.draw_without_rendering()
    low, high = ax.get_xlim()
    ticks = [tick for tick in ax.get_xticklabels() if low <= tick.get_position()[0] <= high]
    boxes = [part.get_window_extent() for part in (*ticks, ax.xaxis.label, ax.get_legend())]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


@pytest.mark.parametrize("name", sorted({*OF_SAVINGS, *OF_A_FIT, *PANELS} - {"acf"}))
def test_bills_have_every_plot_but_the_acf(name, billed):
    assert np.ravel(draw(name, billed))[0].has_data()


def test_a_plot_that_cannot_be_made_says_why_and_opens_no_figure(house, billed, flat):
    for message, plot in {
        "Bills have no daily residuals": lambda: plots.acf(billed.fit),
        "no temperature": lambda: plots.signature(flat.fit),
        "no draws of 'rho'": lambda: plots.trace(house.fit, ["rho"]),
        "two parameters": lambda: plots.pair(house.fit, "sigma"),
        "has 4 panels": lambda: plots.rank(house.fit, ax=Figure().subplots(2)),
        "by name": lambda: plots.totals([house.counterfactual]),
        "between 0 and 1": lambda: plots.timeline(house, level=95),
    }.items():
        with pytest.raises(bes.DataError, match=message):
            plot()
    assert not plt.get_fignums()
