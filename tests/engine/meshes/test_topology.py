import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from nca_engine.meshes.topology import key_groups

keys = st.one_of(
    st.integers(0, 9), st.integers(0, 9).map(lambda n: n << 60), st.integers(0, 2**64 - 1)
)


@given(st.lists(keys, min_size=1, max_size=200))
def test_keys_share_a_group_only_when_they_are_equal(listed):
    array = np.array(listed, np.uint64)
    groups = key_groups(array)
    np.testing.assert_array_equal(groups[:, None] == groups, array[:, None] == array)
    assert set(groups) == set(range(len(set(listed))))
