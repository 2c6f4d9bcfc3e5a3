"""Digests that tell whether a user's Python simulator is still the same."""

import datetime
import functools
import hashlib
import inspect
import numbers
import os
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import CodeType, FunctionType
from typing import Any

import numpy as np
import pandas as pd

# Values whose text is all that they hold.
_PLAIN = (str, bytes, bytearray, numbers.Number, np.generic, range, slice)
_TIMES = (datetime.date, datetime.time, datetime.timedelta)


def digest(content: bytes) -> str:
    """A short SHA-256."""
    return hashlib.sha256(content).hexdigest()[:16]


def fingerprint_of(target: object) -> str:
    """Lines ``name: digest`` for a function or an object, and for what it uses.

    That covers its code (less comments and layout), its arguments or attributes, the variables
    that it reads, and the functions and classes of its own module that it calls. Of another
    module, only names count, and the public attributes of its objects.
    """
    inner = target
    while isinstance(inner, functools.partial):
        inner = inner.func
    describer = _Describer(getattr(inner, "__module__", None))
    whole = describer.describe(target)
    lines = [
        f"{name}: {digest(text.encode())}" for name, text in sorted(describer.variables.items())
    ]
    return "\n".join([f"its code or settings: {digest(whole.encode())}", *lines])


class _Describer:
    """Turns values into text, following what they refer to within one module."""

    def __init__(self, module: str | None) -> None:
        self._module = module
        self._seen: dict[int, object] = {}
        self._in_foreign = False
        self.variables: dict[str, str] = {}

    def describe(self, value: Any) -> str:
        if value is None or isinstance(value, _PLAIN + _TIMES):
            return repr(value)
        if isinstance(value, os.PathLike):
            return repr(os.fspath(value))
        if isinstance(value, pd.DataFrame | pd.Series):
            return digest(value.to_csv().encode())
        if isinstance(value, pd.Index):
            return self.describe(value.tolist())
        if isinstance(value, np.ndarray) and value.dtype != object:
            return f"{value.shape}{digest(value.tobytes())}"
        if id(value) in self._seen:
            return "(enclosing)"
        self._seen[id(value)] = value
        description = self._describe_parts(value)
        if not isinstance(value, FunctionType | type):
            del self._seen[id(value)]
        return description

    def _describe_parts(self, value: Any) -> str:
        if isinstance(value, Mapping):
            return str(sorted(map(self.describe, value.items())))
        if isinstance(value, set | frozenset):
            return str(sorted(map(self.describe, value)))
        if isinstance(value, list | tuple | deque | np.ndarray):
            return f"[{','.join(map(self.describe, value))}]"
        if isinstance(value, functools.partial):
            return self.describe((value.func, value.args, value.keywords))
        if inspect.ismethod(value):
            return self.describe((value.__self__, value.__name__))
        if inspect.ismodule(value):
            return value.__name__
        if callable(value) and hasattr(value, "__wrapped__"):
            return self.describe(value.__wrapped__)
        if isinstance(value, FunctionType | type):
            return self._describe_code(value)
        if type(value).__module__ == self._module:
            slots = {name: getattr(value, name, None) for name in getattr(value, "__slots__", ())}
            return self.describe((type(value), getattr(value, "__dict__", slots)))
        return self._describe_foreign(value)

    def _describe_foreign(self, value: Any) -> str:
        name = str(getattr(value, "__name__", type(value).__qualname__))
        if self._in_foreign:
            return name
        public = {k: v for k, v in getattr(value, "__dict__", {}).items() if not k.startswith("_")}
        self._in_foreign = True
        attributes = self.describe(public)
        self._in_foreign = False
        return name + attributes

    def _describe_code(self, value: FunctionType | type) -> str:
        if value.__module__ != self._module:
            return f"{value.__module__}.{value.__qualname__}"
        if isinstance(value, type):
            members = {
                name: getattr(member, "fget", getattr(member, "__func__", member))
                for name, member in vars(value).items()
                if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
            }
            return self.describe((value.__bases__, members))
        used = {n: value.__globals__[n] for n in _names(value.__code__) if n in value.__globals__}
        for name, cell in zip(value.__code__.co_freevars, value.__closure__ or (), strict=True):
            with suppress(ValueError):  # The variable has no value yet.
                used[name] = cell.cell_contents
        for name in sorted(used):
            description = self.describe(used[name])
            self.variables[name] = self.variables.get(name, "") + description
        return _bytecode(value.__code__) + self.describe((value.__defaults__, value.__kwdefaults__))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _bytecode(code: CodeType) -> str:
    """What really runs. The source on disk may have been edited since it was imported."""
    constants = (
        _bytecode(c) if isinstance(c, CodeType) else _Describer(None).describe(c)
        for c in code.co_consts
    )
    return f"{code.co_code.hex()}{code.co_names}{list(constants)}"
