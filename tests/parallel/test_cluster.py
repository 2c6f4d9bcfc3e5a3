"""Dask on the loopback interface, and SLURM and PBS as small scripts that run their jobs here."""

import os
import socket
import sys
import time
from contextlib import suppress

import psutil
import pytest

from surrogate_rel.errors import InputError, SurrogateRelError, SurrogateRelWarning, warn
from surrogate_rel.parallel import Pool, cluster, job_watch, jobqueue, run_tasks
from surrogate_rel.settings import read_settings

distributed = pytest.importorskip("distributed")
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a shell")

SUBMIT = """#!/bin/sh
cat "$1" >> jobs.txt
script=$(cat "$1")
sh -c "$script" >> workers.log 2>&1 &
echo $! | tee -a submitted.txt
"""
LIST = """#!/bin/sh
for job in $(cat submitted.txt); do
    if ps -o stat= -p "$job" | grep -qv Z; then echo "$job"; fi
done
"""
CLUSTER = """
system = "{system}"
jobs = 1
cores = {cores}
memory = "2 GB"
walltime = "01:00:00"
queue = "short"
setup = ["export FROM_SETUP=yes"]
[options]
scheduler_options = {{ host = "127.0.0.1" }}
worker_extra_args = ["--host 127.0.0.1", "--no-dashboard", "--dashboard-address 127.0.0.1:0"]
local_directory = "."
"""


def threads(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=2,
        processes=False,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard": False},
        silence_logs=50,
    )


def test_by_address_and_by_client():
    def work(task):
        if task == "bad":
            raise InputError("bad mast")
        return task

    # Dask would take the first for a call, and the second for a key.
    tasks = [(abs, -1), "surrogate_rel_task", *range(20)]
    with threads(1) as local, distributed.Client(local) as client:
        for scheduler in (local.scheduler_address, client):
            assert dict(run_tasks(work, tasks, scheduler=scheduler)) == dict(enumerate(tasks))
        with pytest.raises(InputError, match="bad mast"):
            list(run_tasks(work, [1, "bad"], scheduler=client))
        assert client.submit(abs, -2).result() == 2


def test_a_cluster_without_workers_is_mentioned_and_a_lost_scheduler_raises(monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with threads(0) as local, Pool(abs, scheduler=local.scheduler_address) as pool:
        with pytest.warns(SurrogateRelWarning, match="no workers"):
            pool.window()

        def tasks():
            yield 1
            local.close()

        with pytest.raises(SurrogateRelError, match="stopped answering"):
            list(pool.run(tasks()))


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"):
            list(run_tasks(abs, [1], scheduler=address))


@pytest.mark.parametrize("scheduler", ["", "tcp://127.0.0.1", "127.0.0.1:99999", 8786])
def test_what_is_no_address_is_refused_at_once(scheduler):
    with pytest.raises(InputError, match="an address with its port"):
        list(run_tasks(abs, [1], scheduler=scheduler))


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"surrogate-rel\[cluster\]"):
        list(run_tasks(abs, [1], scheduler="cluster.toml"))


def end(pid):
    with suppress(psutil.NoSuchProcess):
        job = psutil.Process(pid)
        for process in (job, *job.children(recursive=True)):
            process.kill()


@pytest.fixture
def queue(tmp_path, monkeypatch):
    """Install the queue's commands, and write a cluster file."""
    pytest.importorskip("dask_jobqueue")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    (tmp_path / "submitted.txt").touch()

    def install(system, cores, submit=SUBMIT):
        cancel = '#!/bin/sh\necho "$1" >> cancelled.txt\n'
        commands = dict(sbatch=submit, qsub=submit, scancel=cancel, qdel=cancel, squeue=LIST)
        for name, text in commands.items():
            (tmp_path / name).write_text(text)
            (tmp_path / name).chmod(0o755)
        (tmp_path / "cluster.toml").write_text(CLUSTER.format(system=system, cores=cores))
        return "cluster.toml"

    yield install
    for pid in (tmp_path / "submitted.txt").read_text().split():
        end(int(pid))


@posix
def test_pbs_jobs_run_the_tasks_and_are_cancelled(queue, tmp_path):
    def work(name):
        warn(f"from {name}")
        return os.environ[name]

    with pytest.warns(SurrogateRelWarning, match="from FROM_SETUP"):
        assert dict(run_tasks(work, ["FROM_SETUP"], scheduler=queue("PBS", 1))) == {0: "yes"}
    assert "#PBS -l walltime=01:00:00" in (tmp_path / "jobs.txt").read_text()
    assert (tmp_path / "submitted.txt").read_text() in (tmp_path / "cancelled.txt").read_text()


@posix
def test_a_slurm_job_that_ends_is_replaced(queue, tmp_path, monkeypatch):
    monkeypatch.setattr(job_watch, "WATCH_SECONDS", 0.1)
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 600)
    with Pool(lambda n: time.sleep(0.3) or n, scheduler=queue("slurm", 2)) as pool:
        assert dict(pool.run([5])) == {0: 5}
        end(int((tmp_path / "submitted.txt").read_text()))
        assert dict(pool.run([6])) == {0: 6}
    assert (tmp_path / "jobs.txt").read_text().count("#SBATCH -p short") == 2


@posix
def test_a_job_that_is_cancelled_before_it_has_a_worker_is_replaced(queue, tmp_path, monkeypatch):
    monkeypatch.setattr(job_watch, "WATCH_SECONDS", 0.1)
    first_is_lost = SUBMIT.replace("sh -c", '[ -s submitted.txt ] || script="exit"\nsh -c')
    assert dict(run_tasks(abs, [-4], scheduler=queue("slurm", 1, first_is_lost))) == {0: 4}
    assert len((tmp_path / "submitted.txt").read_text().split()) == 2


@posix
def test_jobs_that_never_start_end_the_command(queue, tmp_path, monkeypatch):
    monkeypatch.setattr(job_watch, "WATCH_SECONDS", 0.05)
    all_fail = SUBMIT.replace('"$script"', "false")
    with pytest.raises(SurrogateRelError, match=r"end before they do any work\. Read their logs"):
        list(run_tasks(abs, [1], scheduler=queue("slurm", 1, all_fail)))
    assert len((tmp_path / "submitted.txt").read_text().split()) == 3


@posix
def test_without_setup_the_prologue_of_the_users_dask_configuration_is_kept(queue, tmp_path):
    import dask

    file = tmp_path / queue("slurm", 1)
    file.write_text(file.read_text().replace('["export FROM_SETUP=yes"]', "[]"))
    with dask.config.set({"jobqueue.slurm.job-script-prologue": ["export FROM_CONFIG=yes"]}):
        assert dict(run_tasks(os.getenv, ["FROM_CONFIG"], scheduler=file)) == {0: "yes"}


@posix
def test_the_queues_own_refusal_is_shown(queue):
    refusing = "#!/bin/sh\necho 'Invalid partition name' >&2\nexit 1\n"
    with pytest.raises(SurrogateRelError, match=r"(?s)not accepted.*Invalid partition name"):
        list(run_tasks(abs, [1], scheduler=queue("slurm", 1, refusing)))


@pytest.mark.parametrize("system", ["slurm", "pbs"])
def test_the_example_files_need_only_the_queue(root, system, monkeypatch):
    path = root / f"examples/{system}.toml"
    assert read_settings(path, jobqueue.ClusterSettings).system == system
    pytest.importorskip("dask_jobqueue")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="is not on the PATH"):
        list(run_tasks(abs, [1], scheduler=path))
