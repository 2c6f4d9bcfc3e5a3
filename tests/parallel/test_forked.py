"""Workers that are copies of the process."""

import os
import subprocess
import sys
import threading
import time

import psutil
import pytest

from surrogate_rel.errors import InputError, SurrogateRelWarning, warn
from surrogate_rel.parallel import forked
from surrogate_rel.parallel.forked import can_fork
from surrogate_rel.parallel.ordered import map_tasks

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture
def in_forks(monkeypatch):
    """Earlier tests may have left threads behind. No copy may outlive its job."""
    monkeypatch.setattr(forked, "can_fork", lambda: True)
    before = set(psutil.Process().children())
    yield lambda *arguments, **named: map_tasks(*arguments, may_fork=True, **named)
    assert set(psutil.Process().children()) <= before


def test_copies_share_what_cannot_be_sent_and_answer_in_order(in_forks):
    lock = threading.Lock()
    found = in_forks(lambda k: (k * k, lock.locked(), os.getpid()), range(10), 3)
    assert [one[:2] for one in found] == [(k * k, False) for k in range(10)]
    assert len({one[2] for one in found} - {os.getpid()}) == 3


def test_a_task_that_kills_its_copy_is_tried_twice_and_spares_the_others(in_forks, tmp_path):
    def task(k):
        if k == 2:
            (tmp_path / str(os.getpid())).touch()
            os._exit(3)
        return k

    assert in_forks(task, range(5), 2, on_crash=str) == [0, 1, "2", 3, 4]
    assert len(list(tmp_path.iterdir())) == 2


def test_warnings_and_errors_reach_the_caller_and_an_error_ends_the_others(in_forks):
    def task(k):
        if k == 0:
            raise InputError("at zero")
        time.sleep(600)

    with pytest.warns(SurrogateRelWarning) as caught:
        in_forks(warn, ["one", "two"], 2)
    assert {str(one.message) for one in caught} == {"one", "two"}
    with pytest.raises(InputError, match="at zero"):
        in_forks(task, range(2), 2)


def test_copies_end_when_the_original_is_killed():
    code = (
        "import os; from surrogate_rel.parallel.ordered import map_tasks;"
        "map_tasks(abs, range(9), 3, None, lambda *_: os.kill(os.getpid(), 9), may_fork=True)"
    )
    # The output stays open for as long as a copy lives.
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=60)
    assert (result.returncode, result.stderr) == (-9, b"")


def test_only_a_process_without_other_threads_is_forked(monkeypatch):
    monkeypatch.delitem(sys.modules, "openturns", raising=False)
    for threads in (1, 2):
        monkeypatch.setattr(threading, "active_count", lambda count=threads: count)
        assert can_fork() == (threads == 1)
