"""Keeping a number of jobs in a queue, although jobs are cancelled, time out or fail to start."""

import asyncio
import os
import secrets
import subprocess
from itertools import count
from pathlib import Path
from typing import Any

from surrogate_rel.errors import SurrogateRelError, warn

WATCH_SECONDS = 10.0
_LOOKS_PER_QUESTION = 3
_MOST_FALSE_STARTS = 3
_ANSWER_SECONDS = 30.0


async def submit(cluster: Any, jobs: int) -> None:
    """Bring the number of jobs to ``jobs``. Unlike ``scale``, this raises if one is refused."""
    while len(cluster.worker_spec) < jobs:
        # Dask would reuse an ended job's name, and the new job would be taken for the old one.
        cluster.worker_spec[f"job{secrets.token_hex(4)}"] = cluster.new_spec
    await cluster


async def replace_ended_jobs(cluster: Any, jobs: int, system: str, path: Path) -> None:
    """Submit a new job for each that has ended, and raise once there is no hope of a worker.

    A job has ended if it had workers and has had none at two looks in a row, or if it has none and
    the queue no longer lists it. Dask's own ``adapt`` does not notice either.
    """
    started: set[str] = set()
    silent: set[str] = set()
    false_starts = 0
    for look in count(1):
        await asyncio.sleep(WATCH_SECONDS)
        names = [str(worker.name) for worker in cluster.scheduler.workers.values()]
        # A job's workers have its name, with "-<number>" after it if there are several.
        working = {*names, *(name.rpartition("-")[0] for name in names)}
        started = (started | working) & set(cluster.worker_spec)
        ended, silent = (started & silent) - working, started - working
        waiting = set(cluster.worker_spec) - started
        if waiting and look % _LOOKS_PER_QUESTION == 0:
            lost = await _left_the_queue(cluster, waiting, system)
            ended, false_starts = ended | lost, false_starts + bool(lost)
        false_starts = 0 if working else false_starts
        for name in ended:
            del cluster.worker_spec[name]
        problem = await _replace(cluster, jobs if false_starts < _MOST_FALSE_STARTS else 0, ended)
        if problem and cluster.workers:
            warn(f"{path}: a job that ended could not be replaced.\n{problem}")
        elif not cluster.workers:
            cause = problem or (
                "Read their logs, such as slurm-*.out. Either they were cancelled, setup failed, "
                "or the nodes cannot reach this one and need another interface in [options]."
            )
            raise SurrogateRelError(f"{path}: the jobs end before they do any work. {cause}")


async def _replace(cluster: Any, jobs: int, ended: set[str]) -> str | None:
    """The queue's own words if it refuses a new job."""
    try:
        if ended:
            await cluster
            await submit(cluster, jobs)
    except RuntimeError as error:
        return str(error)
    return None


async def _left_the_queue(cluster: Any, names: set[str], system: str) -> set[str]:
    """Those of the named jobs that the queue no longer lists. Empty if it cannot be asked."""
    if system != "slurm":
        return set()
    command = ["squeue", "--all", "--noheader", "--format=%A", f"--user={os.getuid()}"]
    try:
        answer = await asyncio.to_thread(
            subprocess.run, command, capture_output=True, check=True, timeout=_ANSWER_SECONDS
        )
    except (OSError, subprocess.SubprocessError):
        return set()
    listed = answer.stdout.decode(errors="replace").split()
    return {n for n in names if n in cluster.workers and cluster.workers[n].job_id not in listed}
