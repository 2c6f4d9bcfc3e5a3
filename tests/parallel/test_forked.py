"""Work that is shared with copies of the process."""

import os
import sys
import threading
import time
import warnings

import psutil
import pytest

from surrogate_rel.parallel.forked import can_fork, map_in_forks

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.mark.parametrize(("count", "processes"), [(0, 2), (1, 3), (8, 1), (10, 3)])
def test_results_come_in_order_from_every_process(count, processes):
    steps = []
    found = map_in_forks(
        lambda k: (k * k, os.getpid()), range(count), processes, lambda *step: steps.append(step)
    )
    assert [square for square, _ in found] == [k * k for k in range(count)]
    assert len({pid for _, pid in found}) == min(count, processes)
    assert steps == sorted(steps)
    assert steps[-1] == (count, count)


def test_a_copy_that_dies_warns_or_fails_leaves_its_tasks_to_the_original():
    original = os.getpid()

    def task(k):
        if k == 2 and os.getpid() != original:
            os._exit(3)
        if k == 3:
            warnings.warn("at three", stacklevel=1)
        return 1 / (k - 8)

    with warnings.catch_warnings(action="always"):
        shown = []
        warnings.showwarning = lambda message, *_: shown.append(str(message))
        assert map_in_forks(task, range(7), 3) == [1 / (k - 8) for k in range(7)]
        assert shown == ["at three"]
        with pytest.raises(ZeroDivisionError):
            map_in_forks(task, range(9), 3)


def test_no_copy_outlives_an_interruption():
    def task(k):
        if k == 1:
            raise KeyboardInterrupt
        time.sleep(60 * (k == 2))

    before = set(psutil.Process().children())
    with pytest.raises(KeyboardInterrupt):
        map_in_forks(task, range(3), 2)
    assert set(psutil.Process().children()) <= before


def test_a_process_with_another_thread_is_not_forked():
    thread = threading.Thread(target=(done := threading.Event()).wait)
    thread.start()
    assert not can_fork()
    done.set()
    thread.join()
