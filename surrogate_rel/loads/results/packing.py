"""What can be read from the way that FAST packs a channel into 16 bits.

A channel's smallest and largest finite values become the two ends of the int16 range, called the
rails here. Packing has no code for NaN, and clips it to a rail.
"""

import re

import numpy as np

from surrogate_rel.types import Array

_BOTTOM, _TOP = _RAILS = (-32768, 32767)
_SCALE_OF_A_CONSTANT = 1e8
_FEWEST_STEPS = 10
_SHORTEST_STAY = 3
# A smooth peak, finely sampled, can round to the rail for a few steps.
_LONGEST_PEAK = 5
# Controllers hold these channels at their limits.
_CONTROLLED = re.compile(r"Gen|HSSBr|Bld?Pitch|PtchPM|YawMomCom", re.IGNORECASE)


def spans_its_scales(samples: Array, scales: Array, offsets: Array) -> bool:
    """Whether each channel of (steps, channels) reaches both rails, as in a whole record.

    A constant channel cannot. OpenFAST gives it a huge scale, and FAST 7 the scale 1.
    """
    low, high = samples.min(axis=0), samples.max(axis=0)
    varies = (scales < _SCALE_OF_A_CONSTANT) & ((scales != 1) | (low != high))
    slack = _slack(offsets)
    spans = (low <= _BOTTOM + slack) & (high >= _TOP - slack)
    return bool(varies.any() and spans[varies].all())


def all_nan_from(samples: Array) -> int:
    """The step from which a whole run, (steps, channels), was NaN; else the number of steps.

    A run that diverged shows as most channels landing on the same rail within a step of each
    other, and staying.
    """
    if len(samples) < _FEWEST_STEPS:
        return len(samples)
    for rail in _RAILS:
        stuck = np.flatnonzero((samples[-_SHORTEST_STAY:] == rail).all(axis=0))
        # A constant channel sits on the lower rail throughout.
        stuck = stuck[samples[0, stuck] != rail]
        if len(stuck) < 3:
            continue
        since = len(samples) - (samples[::-1, stuck] != rail).argmax(axis=0)
        together = np.abs(since - np.median(since)) <= 1
        varying = (samples.min(axis=0) != samples.max(axis=0)).sum()
        if together.sum() >= 3 and together.sum() > varying / 2:
            return int(since[together].min())
    return len(samples)


def nan_from(channel: Array, offset: float, name: str) -> int:
    """The step from which one channel, (steps,), was NaN; else the number of steps.

    NaN has no part in the channel's range. So a channel that turned NaN has reached the rail
    before, at a passing peak, and then freezes on exactly that value. One that steps to a new level
    has not been there before, and one that saturates has stayed there before, or glides in.
    """
    steps, rail = len(channel), int(channel[-1])
    if steps < _FEWEST_STEPS or rail not in _RAILS:
        return steps
    stay = int((channel[::-1] != rail).argmax())
    if stay < _SHORTEST_STAY:
        return steps
    before = channel[:-stay].astype(np.int64)
    on_rail = np.flatnonzero(np.abs(before - rail) <= _slack(offset))
    visits = np.split(on_rail, np.flatnonzero(np.diff(on_rail) > 1) + 1)
    if not on_rail.size or max(map(len, visits)) > _LONGEST_PEAK:
        return steps
    jumps = abs(rail - before[-1]) > np.abs(np.diff(before)).max(initial=0)
    # Many quantities have a natural floor, such as zero. Few but the controlled have a ceiling.
    has_no_limit = rail == _TOP and stay > _LONGEST_PEAK and not _CONTROLLED.match(name)
    peaked_earlier = visits[0][-1] < len(before) - 1
    return steps - stay if jumps or (has_no_limit and peaked_earlier) else steps


def _slack(offsets: Array | float) -> Array:
    """How far from a rail a channel's extreme may land. Packing is done in single precision."""
    return 2 + 1e-6 * np.abs(offsets)
