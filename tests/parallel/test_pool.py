import gc
import os
import signal
import subprocess
import sys
import threading
import time
from itertools import count, islice

import psutil
import pytest

from surrogate_rel.errors import InputError, SurrogateRelError, SurrogateRelWarning, warn
from surrogate_rel.parallel import Pool, run_tasks


def test_one_worker_runs_here_and_reads_tasks_lazily():
    results = run_tasks(lambda n: (n * n, os.getpid()), count(), workers=1)
    assert list(islice(results, 3)) == [(n, (n * n, os.getpid())) for n in range(3)]


def test_processes_are_kept_between_rounds_and_have_one_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    with Pool(lambda n: (n * n, os.getpid(), os.environ["OPENBLAS_NUM_THREADS"]), 2) as pool:
        first, second = dict(pool.run(range(20))), dict(pool.run(range(20)))
    assert [first[n][0] for n in range(20)] == [n * n for n in range(20)]
    processes = {pid for _, pid, _ in (*first.values(), *second.values())}
    assert len(processes) == 2
    assert not any(map(psutil.pid_exists, processes))
    assert {threads for *_, threads in first.values()} == {"1"}


def test_a_worker_collects_garbage_as_usual_after_its_first_task():
    with Pool(lambda _: gc.get_threshold()[0], 2) as pool:
        dict(pool.run(range(2)))
        assert max(threshold for _, threshold in pool.run(range(4))) <= 2000


def test_the_window_is_bounded_and_a_slow_task_holds_up_no_other():
    tasks = count()
    results = run_tasks(lambda n: time.sleep(600 * (n == 0)), tasks, workers=2)
    assert [index for index, _ in islice(results, 5)] == [1, 2, 3, 4, 5]
    results.close()
    assert next(tasks) == 6


def test_errors_and_reservations_reach_the_caller():
    def work(n):
        if n:
            raise InputError("bad mast")
        warn("short record")

    with Pool(work, 2) as pool:
        with pytest.warns(SurrogateRelWarning, match="short record"):
            list(pool.run([0]))
        with pytest.raises(InputError, match="bad mast"):
            list(pool.run([1]))


def test_a_task_is_run_again_when_its_worker_dies(tmp_path):
    def work(name):
        if name == "always" or not (tmp_path / name).exists():
            (tmp_path / name).touch()
            os._exit(3)
        return "done"

    results = run_tasks(work, ["once", "always"], workers=2, on_crash=lambda name: f"lost {name}")
    assert dict(results) == {0: "done", 1: "lost always"}
    with Pool(work, 2) as pool, pytest.raises(SurrogateRelError, match=r"died.*always"):
        list(pool.run(["always"]))


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 1.5}, {"workers": 10**6}])
def test_a_bad_number_of_workers_is_refused(options):
    with pytest.raises(InputError, match="whole number"):
        run_tasks(abs, [1], **options)


def test_workers_beside_a_scheduler_are_refused():
    with pytest.raises(InputError, match="not both"):
        run_tasks(abs, [1], workers=2, scheduler="tcp://127.0.0.1:1")


def test_a_function_that_cannot_travel_is_explained():
    lock = threading.Lock()
    with pytest.raises(InputError, match="one worker"):
        list(run_tasks(lambda _: lock.locked(), [1, 2], workers=2))


SCRIPT = """
import subprocess, sys, tempfile, time
from surrogate_rel.parallel import run_tasks

def work(n):
    subprocess.Popen([sys.executable, "-Sc", "import time; time.sleep(600)"])
    sys.stdout.write(tempfile.mkdtemp() + "\\n")
    sys.stdout.flush()
    time.sleep(600)

list(run_tasks(work, range(4), workers=2))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_an_unguarded_script_leaves_no_process_or_file_behind(tmp_path, how):
    script = tmp_path / "script.py"
    script.write_text(
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + SCRIPT
    )
    with subprocess.Popen(
        [sys.executable, script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as parent:
        folders = [parent.stdout.readline().strip() for _ in range(2)]
        family = psutil.Process(parent.pid).children(recursive=True)
        assert len(family) >= 4
        parent.send_signal(getattr(signal, how))

    def alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 30
    while any(map(alive, family)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(map(alive, family))
    assert not any(map(os.path.exists, folders))
