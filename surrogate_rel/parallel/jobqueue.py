"""A Dask cluster made of SLURM or PBS jobs, described by a small TOML file."""

import asyncio
import shutil
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, PositiveInt, field_validator

from surrogate_rel.errors import InputError, SurrogateRelError
from surrogate_rel.parallel.job_watch import replace_ended_jobs, submit
from surrogate_rel.settings import Settings, read_settings

_SUBMIT = {"slurm": "sbatch", "pbs": "qsub"}


class ClusterSettings(Settings):
    """A cluster file. ``options`` goes to dask-jobqueue's cluster as it stands."""

    system: Literal["slurm", "pbs"]
    jobs: PositiveInt
    cores: PositiveInt
    memory: str = Field(pattern=r"^\d+(\.\d+)? ?[kKMGT]i?B$")
    walltime: str = Field(pattern=r"^(\d+-)?\d+:\d\d:\d\d$")
    queue: str | None = None
    account: str | None = None
    setup: tuple[str, ...] = ()
    options: dict[str, Any] = Field(default_factory=dict)

    @field_validator("system", mode="before")
    @classmethod
    def _any_case(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value

    def arguments(self) -> dict[str, Any]:
        """The arguments of ``SLURMCluster`` or ``PBSCluster``: a worker a core, no dashboard."""
        scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
        return {
            "cores": self.cores,
            "processes": self.cores,
            "memory": self.memory,
            "walltime": self.walltime,
            "queue": self.queue,
            "account": self.account,
            "job_name": "surrogate-rel",
            # None leaves the prologue of the user's Dask configuration in force.
            "job_script_prologue": list(self.setup) or None,
            **self.options,
            "scheduler_options": {**scheduler, **self.options.get("scheduler_options", {})},
        }


@contextmanager
def start_jobs(path: Path) -> Iterator[tuple[Any, Future[None]]]:
    """Submit the jobs of a cluster file, replace those that end, and cancel them afterwards.

    It gives the cluster, and a future that ends with an error if no job can be kept running.
    """
    settings = read_settings(path, ClusterSettings)
    try:
        from dask_jobqueue import PBSCluster, SLURMCluster
    except ImportError:
        raise InputError(
            f"{path}: needs dask-jobqueue, which is not installed. "
            'Run: pip install "surrogate-rel[cluster]"'
        ) from None
    if shutil.which(_SUBMIT[settings.system]) is None:
        raise InputError(
            f"{path}: {_SUBMIT[settings.system]} is not on the PATH. Run this on a node of the "
            "cluster from which jobs can be submitted."
        )
    kind: Any = {"slurm": SLURMCluster, "pbs": PBSCluster}[settings.system]
    try:
        cluster = kind(job_cls=_with_closed_status(kind.job_cls), **settings.arguments())
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{path}: dask-jobqueue refuses these settings: {error}") from None
    with cluster:
        try:
            cluster.sync(submit, cluster, settings.jobs)
        except RuntimeError as error:
            raise SurrogateRelError(f"{path}: the jobs were not accepted.\n{error}") from None
        keeper = replace_ended_jobs(cluster, settings.jobs, settings.system, path)
        keeping = asyncio.run_coroutine_threadsafe(keeper, cluster.loop.asyncio_loop)
        try:
            yield cluster, keeping
        finally:
            keeping.cancel()


def _with_closed_status(job_class: Any) -> Any:
    """The job class, with its status set when it closes. Dask needs that of a refused job too."""
    from distributed import Status

    class ClosingJob(job_class):
        async def close(self) -> None:
            await super().close()
            self.status = Status.closed

    return ClosingJob
