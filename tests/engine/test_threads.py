import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nca_engine import threads
from nca_engine.errors import Cancelled


@pytest.fixture(autouse=True)
def three_threads(monkeypatch):
    monkeypatch.setattr(threads, "_chosen", 3)


@given(st.integers(0, 500), st.integers(1, 100), st.integers(1, 5))
def test_the_ranges_cover_each_item_once(count, grain, turns):
    ranges = []
    threads.in_parallel(lambda *ends: ranges.append(range(*ends)), count, grain=grain, turns=turns)
    assert sorted(item for each in ranges for item in each) == list(range(count))
    assert len(ranges) == 1 or min(map(len, ranges)) >= grain


def test_work_within_a_turn_stays_on_its_thread():
    together, pairs = threading.Barrier(3, timeout=30), []

    def turn(_):
        together.wait()
        outer = threading.get_ident()
        threads.in_parallel(lambda *_: pairs.append((outer, threading.get_ident())), 100)

    threads.in_turns(turn, 3)
    assert len(set(pairs)) == 3
    assert all(outer == inner for outer, inner in pairs)


def test_an_error_on_another_thread_reaches_the_caller():
    together = threading.Barrier(3, timeout=30)

    def turn(_):
        together.wait()
        if threading.current_thread() is not threading.main_thread():
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        threads.in_turns(turn, 3)


def test_cancelling_ends_the_turns_and_leaves_none_running():
    has_cancelled, begun, ended = threading.Event(), [], []

    def turn(number):
        begun.append(number)
        if threading.current_thread() is not threading.main_thread():
            has_cancelled.wait(30)
            threading.Event().wait(0.01)
        ended.append(number)

    def cancel(_):
        has_cancelled.set()
        raise Cancelled

    with pytest.raises(Cancelled):
        threads.in_turns(turn, 1000, cancel)
    assert sorted(begun) == sorted(ended)
    assert len(begun) < 1000
