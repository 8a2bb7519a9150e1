import pandas as pd

import bayes_es as bes


def test_a_table_gives_the_same_fit_however_its_columns_are_held(baseline, fit):
    two_levels = pd.MultiIndex.from_product([baseline.columns, [""]])
    for table in (baseline.assign(site="a"), baseline.set_axis(two_levels, axis="columns")):
        assert bes.fit(table, seed=1, draws=100).params == fit.params
