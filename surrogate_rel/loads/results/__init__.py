"""Readers of FAST, OpenFAST and HAWC2 result files."""

from pathlib import Path

from surrogate_rel.errors import InputError
from surrogate_rel.files import read_bytes
from surrogate_rel.loads.results.fast_binary import FILE_IDS, read_fast_binary
from surrogate_rel.loads.results.fast_text import read_fast_text
from surrogate_rel.loads.results.hawc2 import partner, read_hawc2
from surrogate_rel.loads.results.result import MAX_RESULT_BYTES, ResultFile
from surrogate_rel.types import PathLike

__all__ = ["ResultFile", "read_result"]


def read_result(path: PathLike) -> ResultFile:
    """Read the result file of one simulation.

    Args:
        path: A FAST or OpenFAST file, as text (.out) or binary (.outb), or the .sel or .dat file of
            a HAWC2 result.

    Returns:
        The file's time and channels.

    Raises:
        InputError: If the file is missing, truncated, damaged or of another format.
    """
    source = Path(path)
    suffix = source.suffix.lower()
    if suffix == ".sel":
        return read_hawc2(source)
    if suffix == ".dat" and source.is_file():
        if sel := partner(source, ".sel"):
            return read_hawc2(sel)
        raise InputError(
            f"{source}: HAWC2's {source.stem}.sel is missing. Put it beside this file."
        )
    content = read_bytes(source, MAX_RESULT_BYTES)
    if suffix == ".outb" or int.from_bytes(content[:2], "little") in FILE_IDS:
        return read_fast_binary(content, source)
    return read_fast_text(content, source)
