"""Finding a problem by its name, or in a user's own module."""

import inspect
from collections.abc import Mapping
from types import ModuleType
from typing import Any

from surrogate_rel.errors import InputError, unknown
from surrogate_rel.extremes.problems import PROBLEMS, Problem
from surrogate_rel.user_code import attribute_of, import_user_module

_SIMULATOR_NAMES = ("simulate", "simulator", "run")
_INPUT_NAMES = ("inputs", "marginals", "distributions", "distribution", "dimension")
_EXAMPLE = "Problem(simulate, inputs=[scipy.stats.norm(0, 1), ...])"


def load_problem(source: Any) -> Problem:
    """Find a ``Problem`` by its name, or make one from a user's own simulator.

    Args:
        source: A built-in name ("li1", "li2", "li3" or "1d"), ``"module:object"``,
            ``"file.py:object"``, or the object itself. The object may be a ``Problem``; a pair
            (simulate, inputs); a dict, module or other object with ``simulate`` and ``inputs``; a
            function with ``inputs`` as its attribute or beside it in its module; or a class or
            function of no arguments that returns one of these. Naming a module runs its code.

    Raises:
        InputError: If the name is unknown, or the object is no simulator or declares no inputs.

    Examples:
        >>> load_problem("li1").threshold
        17.9
    """
    if isinstance(source, str) and source.casefold() in PROBLEMS:
        return PROBLEMS[source.casefold()]
    if isinstance(source, str) and ":" not in source:
        raise unknown("problem", source, [*PROBLEMS, "module:object"])
    name = source if isinstance(source, str) else "the simulator"
    target, module = find_object(source) if isinstance(source, str) else (source, None)
    problem = as_problem(target, name, module)
    if problem is None:
        raise InputError(
            f"{name} does not say how its inputs are distributed. Define {_EXAMPLE}, or put "
            "inputs = [...] beside the function in its module."
        )
    return problem


def as_problem(found: Any, name: str, module: ModuleType | None = None) -> Problem | None:
    """The problem that an object of ``module`` stands for, or None if it declares no inputs."""
    if _is_factory(found):
        try:
            found = found()
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"{name}() raised {type(error).__name__}: {error}.") from error
    if isinstance(found, Problem):
        return found
    if isinstance(found, tuple | list) and len(found) == 2 and callable(found[0]):
        return Problem(found[0], found[1], name=name)
    simulate = _first(found, _SIMULATOR_NAMES) or found
    if not callable(simulate):
        raise InputError(f"{name} is a {type(found).__name__}, not a simulator. Define {_EXAMPLE}.")
    inputs = found if hasattr(found, "from_unit") else _first(found, _INPUT_NAMES)
    for beside in (module, getattr(found, "__globals__", None)):
        # Only this one name: a module's other variables may mean anything.
        inputs = _first(beside, _INPUT_NAMES[:1]) if inputs is None else inputs
    if inputs is None:
        return None
    return Problem(simulate, inputs, _first(found, ("threshold",)), name)


def find_object(source: str) -> tuple[Any, ModuleType]:
    """The object of ``"module:object"`` or ``"file.py:object"``, and its module."""
    place, _, name = source.rpartition(":")
    module = import_user_module(place.strip())
    return attribute_of(module, name.strip()), module


def _is_factory(target: Any) -> bool:
    if inspect.isclass(target):
        return True
    return inspect.isfunction(target) and not inspect.signature(target).parameters


def _first(holder: Any, names: tuple[str, ...]) -> Any:
    """The first of these attributes or keys that ``holder`` has, in lower or upper case."""
    for name in (*names, *map(str.upper, names)):
        value = holder.get(name) if isinstance(holder, Mapping) else getattr(holder, name, None)
        if value is not None:
            return value
    return None
