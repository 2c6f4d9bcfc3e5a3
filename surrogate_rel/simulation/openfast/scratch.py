"""A temporary folder that goes even if this process is killed."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# It waits for the end of its input, which comes when this process ends in any way. The program in
# the folder may outlive that by a moment, so it tries more than once.
_CLEANER = """
import os, shutil, signal, sys, time
signal.signal(signal.SIGINT, signal.SIG_IGN)
signal.signal(signal.SIGTERM, signal.SIG_IGN)
sys.stdin.read()
for attempt in range(20):
    shutil.rmtree(sys.argv[1], ignore_errors=True)
    if not os.path.exists(sys.argv[1]):
        break
    time.sleep(0.25)
"""


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A new folder, which a small process of its own removes if this one cannot."""
    with (
        tempfile.TemporaryDirectory(prefix="openfast-", ignore_cleanup_errors=True) as name,
        subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _CLEANER, name],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        ),
    ):
        yield Path(name)
