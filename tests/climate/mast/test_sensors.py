from itertools import groupby

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from surrogate_rel.climate.mast.sensors import in_long_run, run_lengths


@given(st.lists(st.sampled_from([0.0, 1.0, np.nan]), min_size=1), st.integers(2, 5))
def test_runs_of_equal_values_are_those_of_groupby(labels, least):
    labels = np.array(labels)
    lengths = [len(list(run)) for _, run in groupby(labels)]
    expected = np.repeat(lengths, lengths)
    assert run_lengths(labels).tolist() == expected.tolist()
    assert in_long_run(labels, least).tolist() == (expected >= least).tolist()
