"""Running TurbSim and OpenFAST with a time limit."""

import os
import shutil
import signal
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from surrogate_rel.errors import InputError, SimulationError
from surrogate_rel.simulation.openfast.logs import own_message

_DRAIN_SECONDS = 5.0
# Statuses of a program that somebody ended, as a queueing system does: SIGINT, SIGKILL, SIGTERM.
_ENDED_FROM_OUTSIDE = (-2, -9, -15)


@dataclass(frozen=True)
class Program:
    """A command, and the seconds that it may take."""

    title: str
    command: tuple[str, ...]
    time_limit: float

    @classmethod
    def named(cls, title: str, command: Sequence[str], time_limit: float, folder: Path) -> Self:
        """A path is taken from ``folder``. A bare name is looked for on each worker's PATH."""
        first = command[0].replace("\\", "/")
        if "/" in first:
            first = str(folder / (Path(first).expanduser() if first.startswith("~/") else first))
        return cls(title, (first, *command[1:]), time_limit)

    def find(self) -> str:
        """The executable's path on this machine."""
        if found := shutil.which(self.command[0]):
            return str(Path(found).absolute())
        if Path(self.command[0]).is_file():
            raise InputError(f"{self.command[0]}: is not executable. Check its permissions.")
        raise InputError(
            f"{self.title} was not found as {self.command[0]!r}. Install it (conda install -c "
            f"conda-forge openfast), or give its path as {self.title.lower()} in [programs]."
        )

    def run(self, input_file: Path, suffix: str) -> str:
        """Run on an input file, which must leave a file with ``suffix``, and give the log.

        The log is also written beside the input. A controller's STOP exits with status 0, so the
        status alone does not tell success.
        """
        folder, product = input_file.parent, input_file.with_suffix(suffix)
        product.unlink(missing_ok=True)
        status, output = self._once(folder, input_file.name)
        if status in _ENDED_FROM_OUTSIDE:
            status, output = self._once(folder, input_file.name)
        self.log_file(folder).write_text(output, encoding="utf-8")
        if status is None:
            raise SimulationError(
                f"{self.title} was stopped at the time limit of {self.time_limit:g} s. If it needs "
                "longer, raise time_limit in [programs]."
            )
        if status:
            ending = f"status {status}" if status > 0 else signal.strsignal(-status)
            raise SimulationError(f"{self.title} failed ({ending}):\n{own_message(output)}")
        if not product.is_file():
            raise SimulationError(f"{self.title} wrote no {suffix} file:\n{own_message(output)}")
        return output

    def log_file(self, folder: Path) -> Path:
        """Where a run in ``folder`` leaves what the program printed."""
        return folder / f"{self.title.lower()}.log"

    def _once(self, folder: Path, input_name: str) -> tuple[int | None, str]:
        from surrogate_rel.parallel.local import ONE_THREAD, kill_descendants

        try:
            # With a pipe for its output, the program ends at its next line if this process dies.
            process = subprocess.Popen(
                [self.find(), *self.command[1:], input_name],
                cwd=folder,
                env={**os.environ, **ONE_THREAD},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            )
        except OSError as error:
            raise SimulationError(
                f"{self.title} cannot be started ({error.strerror}). Check that "
                f"{self.command[0]} was built for this system."
            ) from None
        with process:
            try:
                output, _ = process.communicate(timeout=self.time_limit)
                return process.returncode, output.decode(errors="replace")
            except subprocess.TimeoutExpired:
                pass
            finally:
                if process.poll() is None:
                    kill_descendants(process.pid)
                    process.kill()
            return None, _remaining_output(process).decode(errors="replace")


def _remaining_output(process: subprocess.Popen[bytes]) -> bytes:
    """What a killed program had printed. On Windows, the timeout itself holds none of it."""
    try:
        return process.communicate(timeout=_DRAIN_SECONDS)[0]
    except subprocess.TimeoutExpired as late:  # Something that it started has kept the pipe.
        return late.output or b""
