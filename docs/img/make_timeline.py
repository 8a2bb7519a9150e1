"""Draw the README's picture: `uv run docs/img/make_timeline.py`."""

from pathlib import Path

import matplotlib.pyplot as plt

import bayes_es as bes

days = bes.load_sample("retrofit")
savings = bes.measure(days, works="2018-01-15", exclude_column="vacation")
bes.plots.timeline(savings)
plt.gcf().set_size_inches(9, 4)
plt.savefig(Path(__file__).with_name("timeline.png"), dpi=130)
