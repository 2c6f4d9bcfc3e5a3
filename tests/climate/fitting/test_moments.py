import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surrogate_rel.climate.fitting.moments import Cells, rising_order


@given(st.lists(st.floats(0, 50, width=32) | st.sampled_from([-0.0, 1.5]), min_size=1))
def test_the_rising_order_is_a_stable_argsort(values):
    values = np.array(values)
    assert rising_order(values).tolist() == np.argsort(values, kind="stable").tolist()


def test_cells_have_the_moments_and_the_fifths_of_pandas():
    rng = np.random.default_rng(0)
    cell, values = rng.permutation(np.repeat([0, 1, 3], [10, 25, 40])), rng.lognormal(size=75)
    cells, groups = Cells(np.full(75, 1 / 75), (cell,), (4,)), pd.Series(values).groupby(cell)
    found = cells.moments(values)
    assert found.mean == pytest.approx(groups.mean().reindex(range(4), fill_value=0).to_numpy())
    assert found.std == pytest.approx(groups.std().reindex(range(4), fill_value=0).to_numpy())
    fifths = groups.transform(lambda group: pd.qcut(group, 5, labels=False))
    assert cells.quintiles(rising_order(values)).index[-1].tolist() == fifths.tolist()
