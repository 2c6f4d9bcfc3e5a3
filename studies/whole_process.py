"""The time and memory of a Python process, from its start to its end."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time

import psutil
from common import DEMO

# Without cached bytecode the yardstick takes three times as long, which flatters every ratio.
CACHING = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}


def measure(*arguments):
    """Seconds, the peak of resident memory over all its processes in MB, and the output."""
    with tempfile.TemporaryFile() as output:
        start, peak = time.perf_counter(), 0
        command = [sys.executable, *map(str, arguments)]
        process = psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL, env=CACHING)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.02)
        seconds = time.perf_counter() - start
        if process.returncode:
            raise SystemExit(f"{arguments} ended with status {process.returncode}")
        output.seek(0)
        return seconds, peak / 1e6, output.read()


def yardstick():
    """The seconds and the memory of a process in which pandas reads the demo mast."""
    code = "import sys, pandas; pandas.read_csv(sys.argv[1])"
    return measure("-c", code, DEMO / "mast.csv.gz")[:2]
