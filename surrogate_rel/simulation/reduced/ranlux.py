"""RANLUX (Lüscher 1994, James 1994), the random numbers that TurbSim draws from a seed.

It is x_n = x_(n-10) - x_(n-24) - borrow, modulo b = 2^24. Of every 223 numbers the first 24 are
used. That recurrence is also one congruential generator, y -> y / b modulo m = b^24 - b^10 + 1
(Tezuka, L'Ecuyer and Couture 1993). So any place in the sequence can be reached by one
multiplication, and many stretches of it can be drawn side by side.
"""

import hashlib
from functools import lru_cache

import numpy as np

from surrogate_rel.compiling import compiled
from surrogate_rel.types import Array

BITS = 24
_USED, _CYCLE, _SHORT_LAG = 24, 223, 10
_BASE = 2**BITS
_MODULUS = _BASE**_USED - _BASE**_SHORT_LAG + 1
_NEWEST = BITS * (_USED - _SHORT_LAG)
# James's seeding: L'Ecuyer's generator fills the first 24 numbers.
_SEED_FACTOR, _SEED_MODULUS, _DEFAULT_SEED = 40014, 2_147_483_563, 314_159_265


def stretches(seed: int, first: int, count: int, stride: int, length: int) -> Array:
    """Whole numbers below 2^24, (length, count). Column j starts at (first + j) x ``stride``."""
    recent, borrow = _jump(_digits(_first_state(seed)), _jumps(first, count, stride))
    offsets = (first + np.arange(count)) * stride % _USED
    drawn = np.empty((-(-(length + offsets.max()) // _USED) * _USED, count), np.int32)
    _draw(recent, borrow, drawn)
    if not offsets.any():
        return drawn[:length]
    return np.take_along_axis(drawn, np.add.outer(np.arange(length), offsets), axis=0)


def _first_state(seed: int) -> int:
    """The seed's y. Seeds too large for TurbSim are hashed, so that they stay distinct."""
    if seed >= _SEED_MODULUS:
        return int.from_bytes(hashlib.shake_256(hex(seed).encode()).digest(80)) % _MODULUS
    value, digits = seed or _DEFAULT_SEED, 0
    for place in range(_USED):
        value = value * _SEED_FACTOR % _SEED_MODULUS
        # The first value counts as the newest number.
        digits |= value % _BASE << BITS * (_USED - 1 - place)
    return digits - (digits >> _NEWEST) + (digits % _BASE == 0)


def _digits(number: int) -> Array:
    """Its 24 digits in the base b, from the lowest."""
    return np.array([(number >> BITS * place) % _BASE for place in range(_USED)], np.uint32)


@lru_cache(maxsize=16)
def _jumps(first: int, count: int, stride: int) -> Array:
    """The digits (24, count) of the factors on y that lead to each stretch's first cycle."""
    cycle = pow(_BASE, -_CYCLE, _MODULUS)
    factors = [pow(cycle, j * stride // _USED, _MODULUS) for j in range(first, first + count)]
    return np.column_stack([_digits(factor) for factor in factors])


@compiled()
def _carry(digits: Array, first: int, last: int) -> None:
    """Bring the rows from ``first`` on below b, and leave what is over in the row ``last``."""
    for place in range(first, last):
        for j in range(digits.shape[1]):
            digits[place + 1, j] += digits[place, j] >> BITS
            digits[place, j] &= _BASE - 1


@compiled()
def _jump(start: Array, jumps: Array) -> tuple[Array, Array]:
    """The 24 numbers and the borrow of each state y = ``start`` x jump modulo m.

    The numbers are the first 24 digits of y / m, which are those of y + y // b^14.
    """
    count, shift = jumps.shape[1], _USED - _SHORT_LAG
    y = np.zeros((2 * _USED, count), np.int64)
    for place in range(_USED):
        for other in range(_USED):
            row, digit = y[place + other], np.uint64(start[place])
            for j in range(count):
                row[j] += np.int64(digit * np.uint64(jumps[other, j]))
    # Modulo m, b^24 is b^10 - 1. A result from m to b^24 has the chance 2^-336, and is not reduced.
    while y[_USED:].any():
        for place in range(2 * _USED - 1, _USED - 1, -1):
            for j in range(count):
                y[place - shift, j] += y[place, j]
                y[place - _USED, j] -= y[place, j]
                y[place, j] = 0
        _carry(y, 0, _USED)
    y[:_SHORT_LAG] += y[shift:_USED]
    borrow = -y[shift]
    _carry(y, 0, shift)
    borrow += y[shift]
    _carry(y, shift, _USED)
    return y[:_USED].astype(np.int32), borrow.astype(np.int32)


@compiled()
def _draw(recent: Array, borrow: Array, drawn: Array) -> None:
    """Carry on each column of ``recent`` (24, count), oldest first, until ``drawn`` is full."""
    oldest = 0
    for first in range(0, len(drawn), _USED):
        for step in range(_CYCLE):
            target, other = recent[oldest], recent[(oldest + _USED - _SHORT_LAG) % _USED]
            for j in range(len(borrow)):
                difference = np.int32(other[j] - target[j] - borrow[j])
                borrow[j] = difference < 0
                target[j] = difference & np.int32(_BASE - 1)
            if step < _USED:
                for j in range(len(borrow)):
                    drawn[first + step, j] = target[j]
            oldest = (oldest + 1) % _USED
