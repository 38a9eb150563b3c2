import threading

import pytest

from undercount.parallel.threads import in_threads


def test_items_are_worked_on_side_by_side_and_come_back_in_order(monkeypatch):
    monkeypatch.setenv("UNDERCOUNT_JOBS", "2")
    pair = threading.Barrier(2, timeout=30)
    assert in_threads(lambda x: (pair.wait(), x * x)[1], range(4)) == [0, 1, 4, 9]


def test_a_workers_share_of_one_core_starts_no_thread(monkeypatch):
    monkeypatch.setenv("UNDERCOUNT_JOBS", "1")
    assert set(in_threads(lambda _: threading.get_ident(), range(4))) == {threading.get_ident()}


def test_a_failure_reaches_the_caller(monkeypatch):
    monkeypatch.setenv("UNDERCOUNT_JOBS", "2")
    with pytest.raises(ZeroDivisionError):
        in_threads(lambda x: 1 / x, [1, 0, 2])
