from collections import deque

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nca_engine import recycling


@pytest.fixture(autouse=True)
def nothing_spare(monkeypatch):
    monkeypatch.setattr(recycling, "_spare", deque())


@given(st.lists(st.integers(0, 700), min_size=1, max_size=2), st.sampled_from(["u1", "u2", "f4"]))
def test_an_array_is_as_asked_for_and_starts_on_a_cache_line(shape, dtype):
    array = recycling.empty(tuple(shape), dtype)
    assert (array.shape, array.dtype) == (tuple(shape), dtype)
    assert array.flags.writeable
    assert array.flags.c_contiguous
    assert array.size == 0 or array.ctypes.data % 64 == 0


@pytest.mark.parametrize("view", [lambda a: a[5:][::-1].T, memoryview, lambda a: a.view("u1")])
def test_memory_is_used_again_only_when_its_last_view_has_gone(view):
    array = recycling.empty((512, 512))
    address, kept = array.ctypes.data, view(array)
    del array
    other = recycling.empty((512, 512))
    assert not np.shares_memory(other, np.asarray(kept))
    del kept
    assert len(recycling._spare) == 1
    assert recycling.empty((512, 512)).ctypes.data == address


def test_what_is_kept_is_bounded():
    arrays = [recycling.empty((1 << 22,)) for _ in range(20)]
    arrays.clear()
    assert 1 << 26 < sum(map(len, recycling._spare)) <= 1 << 27
