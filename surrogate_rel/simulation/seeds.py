"""The seed of each run of a design."""

from surrogate_rel.errors import InputError

MAX_POINT = 4_000_000
MAX_SEED = 2**31 - 1
"""The largest seed that TurbSim takes."""

_PLAIN_REPLICATES = 100
_FURTHER_SEEDS = 500_000_000
_OCTAVE_SEEDS = 2**26


def run_seed(point: int, replicate: int) -> int:
    """The seed that a campaign gives to a run. No two runs share one.

    It is 100 point + replicate for the first 100 replicates. Further ones lie above 5e8, where the
    points 2^k to 2^(k+1) - 1 share a block of 2^26 seeds. So point 1 can have 67 million
    replicates, point 1,000 has 131,172 and point 100,000 has 1,124.

    Args:
        point: The number of the design's point, from 1 to 4,000,000.
        replicate: Which of that point's runs it is, counted from 1.

    Raises:
        InputError: If either is out of range.

    Examples:
        >>> run_seed(12, 3)
        1203
    """
    if not 1 <= point <= MAX_POINT:
        raise InputError(f"The point is {point}. Number the points from 1 to {MAX_POINT:,}.")
    octave = int(point).bit_length() - 1
    most = _PLAIN_REPLICATES + (_OCTAVE_SEEDS >> octave)
    if not 1 <= replicate <= most:
        raise InputError(f"Point {point} can have 1 to {most:,} seeds, not {replicate:,}.")
    if replicate <= _PLAIN_REPLICATES:
        return _PLAIN_REPLICATES * point + replicate
    further, first = replicate - _PLAIN_REPLICATES - 1, 2**octave
    return _FURTHER_SEEDS + octave * _OCTAVE_SEEDS + further * first + point - first
