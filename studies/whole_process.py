"""The time and memory of a Python process, from its start to its end."""

import contextlib
import itertools
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
from common import DEMO

# Without cached bytecode the yardstick takes three times as long, which flatters every ratio.
CACHING = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}


def peak_memory(process):
    """Bytes. Finding the workers is costly, and takes time from a job that uses every core."""
    peak, family = 0, []
    for look in itertools.takewhile(lambda _: process.returncode is None, itertools.count()):
        with contextlib.suppress(psutil.Error):
            if look % 20 == 0:
                family = [parent := psutil.Process(process.pid), *parent.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.025)
    return peak


def measure(*arguments):
    """Seconds, the peak of resident memory over all its processes in MB, and the output."""
    with tempfile.TemporaryFile() as output:
        command = [sys.executable, *map(str, arguments)]
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL, env=CACHING)
        with ThreadPoolExecutor(1) as aside:
            peak = aside.submit(peak_memory, process)
            process.wait()
            seconds = time.perf_counter() - start
        if process.returncode:
            raise SystemExit(f"{arguments} ended with status {process.returncode}")
        output.seek(0)
        return seconds, peak.result() / 1e6, output.read()


def yardstick():
    """The seconds and the memory of a process in which pandas reads the demo mast."""
    code = "import sys, pandas; pandas.read_csv(sys.argv[1])"
    return measure("-c", code, DEMO / "mast.csv.gz")[:2]
