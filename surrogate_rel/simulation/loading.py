"""From a name, a file or a plain function to a ``Simulator``."""

import functools
import inspect
import os
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from surrogate_rel.errors import InputError
from surrogate_rel.shipped import TURBINES
from surrogate_rel.simulation.fingerprints import fingerprint_of
from surrogate_rel.simulation.protocol import Simulator
from surrogate_rel.simulation.user_module import UserModule
from surrogate_rel.types import PathLike
from surrogate_rel.user_code import attribute_of

SimulatorLike: TypeAlias = Simulator | Callable[[Mapping[str, float], int], Any] | PathLike

_IMPORT = re.compile(r"(?P<module>.+\.py|[^\W\d][\w.]*):(?P<name>[^\W\d][\w.]*)")
_OPTIONAL = ("rotor", "sensors", "n_eq", "notes", "check", "trial")


def load_simulator(simulator: SimulatorLike) -> Simulator:
    """The simulator that a name, a file or a Python object stands for.

    Args:
        simulator: One of these:

            - ``"nrel5mw"``, ``"iea34"`` or ``"iea15"``: the reduced-order model of that shipped
              turbine. ``"reduced"`` is the first.
            - ``"reduced:turbine.toml"``: the reduced-order model of that file's deck.
            - ``"turbine.toml"``: OpenFAST, with that file's settings.
            - A ``Simulator``, or a function ``f(conditions, seed)`` that returns a mapping of
              column names to numbers. A single number becomes the column ``value``.
            - ``"module:object"`` or ``"path/file.py:object"``: such an object, or a class that
              makes one without arguments. The working folder is searched first.

    Returns:
        An object that follows the ``Simulator`` protocol.

    Raises:
        InputError: If it is none of these, or cannot be loaded.

    Examples:
        >>> load_simulator("reduced").rotor.name
        'NREL 5 MW'
    """
    if not isinstance(simulator, str | os.PathLike):
        return _as_simulator(simulator)
    text = os.fspath(simulator).strip()
    if turbine := reduced_turbine(text):
        from surrogate_rel.simulation.reduced import ReducedSimulator

        return ReducedSimulator(turbine)
    if text.lower().endswith(".toml"):
        from surrogate_rel.simulation.openfast import OpenFASTSimulator

        return OpenFASTSimulator(text)
    if match := _IMPORT.fullmatch(text):
        return _Imported(UserModule.find(match["module"]), match["name"])
    hint = " A deck (.fst) is named inside that TOML file." if text.lower().endswith(".fst") else ""
    raise InputError(
        f"Unknown simulator {text!r}. Give 'reduced', a shipped turbine ({', '.join(TURBINES)}), "
        f"an OpenFAST settings file (.toml), or a Python function as module:function.{hint}"
    )


def reduced_turbine(simulator: str) -> str | None:
    """The turbine, if ``simulator`` names the reduced-order model of one."""
    if simulator.lower() == "reduced":
        return TURBINES[0]
    prefixed = simulator.lower().startswith("reduced:")
    turbine = simulator.partition(":")[2] if prefixed else simulator
    named = turbine.lower() in TURBINES or (prefixed and turbine.lower().endswith(".toml"))
    return turbine if named else None


class _Adapter:
    """A function, or an object with ``run``, completed to a ``Simulator``."""

    def __init__(self, target: Any, name: str) -> None:
        self._run = getattr(target, "run", target)
        if not callable(self._run):
            raise InputError(
                f"The simulator {name} is a {type(target).__name__}. Give a function "
                "f(conditions, seed), or an object with such a method named run."
            )
        try:
            inspect.signature(self._run).bind({}, 1)
        except TypeError as error:
            raise InputError(
                f"The simulator {name} must take two arguments, (conditions, seed): {error}."
            ) from None
        except ValueError:
            pass  # A compiled function may have no signature.
        self.name: str = getattr(target, "name", name)
        own = getattr(target, "fingerprint", None)
        self._fingerprint = str(own()) if callable(own) else fingerprint_of(target)
        vars(self).update({key: getattr(target, key) for key in _OPTIONAL if hasattr(target, key)})

    def fingerprint(self) -> str:
        return self._fingerprint

    def run(self, conditions: Mapping[str, float], seed: int) -> Mapping[str, float]:
        result = self._run(conditions, seed)
        return result if hasattr(result, "items") else {"value": result}


class _Imported(_Adapter):
    """An object of a user's module. Each worker makes its own from the module."""

    def __init__(self, module: UserModule, name: str) -> None:
        self._arguments = (module, name)
        target = attribute_of(module.load(), name)
        super().__init__(_instance(target), f"{module.name}:{name}")

    def __reduce__(self) -> tuple[Any, ...]:
        return _Imported, self._arguments


def _as_simulator(target: Any) -> Simulator:
    target = _instance(target)
    if isinstance(target, Simulator):
        return target
    inner = target.func if isinstance(target, functools.partial) else target
    return _Adapter(target, getattr(inner, "__name__", type(inner).__name__))


def _instance(target: Any) -> Any:
    try:
        return target() if isinstance(target, type) else target
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"The simulator {target.__name__}() cannot be made ({type(error).__name__}: {error}). "
            "Mend it, or give an instance of it if it needs arguments."
        ) from error
