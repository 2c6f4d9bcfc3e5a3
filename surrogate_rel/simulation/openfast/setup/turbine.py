"""Writing a turbine's settings file from its deck."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from surrogate_rel.errors import InputError, warn
from surrogate_rel.files import write_text
from surrogate_rel.settings import relative_path
from surrogate_rel.simulation.openfast.controller import ROSCO
from surrogate_rel.simulation.openfast.runs import DeckRunner
from surrogate_rel.simulation.openfast.setup.draft import Draft, first_draft
from surrogate_rel.simulation.openfast.setup.steady import rated_speed, steady_curves
from surrogate_rel.simulation.openfast.setup.time_step import runnable, settled_step
from surrogate_rel.simulation.openfast.setup.writing import settings_text
from surrogate_rel.types import PathLike, Progress
from surrogate_rel.wind import Rotor

_ORDER = ("deck", "controller", "turbine", "start", "wind", "output", "programs", "edit")
_TURBINE_ORDER = ("name", "turbine_class", "hub_height", "diameter", "cut_in", "rated_speed")
_LEAST_THRUST = 0.001
_STAGES = 3


@dataclass(frozen=True, eq=False)
class TurbineSetup:
    """What ``init_turbine`` found, and wrote to ``path``.

    Attributes:
        rotor: The turbine's figures, with its thrust and power curves.
        curves: ``rotor_speed`` (rpm), ``pitch`` (degrees), ``power`` (kW) and the ``thrust``
            coefficient at each steady ``wind_speed``.
        time_step: OpenFAST's, in seconds.
        step_change: The largest relative change of a DEL when that step is halved, in a short run.
        seconds_per_run: The likely cost of a run of a campaign.
        changes: How the settings depart from the deck, and why.
    """

    path: Path
    rotor: Rotor
    curves: pd.DataFrame
    time_step: float
    step_change: float
    seconds_per_run: float
    changes: tuple[str, ...]


def init_turbine(
    deck: PathLike,
    out: PathLike,
    *,
    controller: PathLike | None = None,
    name: str | None = None,
    turbine_class: str | None = None,
    cut_in: float | None = None,
    cut_out: float | None = None,
    edits: Mapping[str, Mapping[str, object]] | None = None,
    openfast: PathLike | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> TurbineSetup:
    """Write the settings file with which ``run_campaign`` can simulate an OpenFAST deck.

    It cures the deck's flaws by edits, finds the steady curves, picks a wind grid, and tests the
    time step. That takes a few minutes of OpenFAST. The deck's own files are not changed.

    Args:
        deck: OpenFAST's main file (.fst).
        out: The TOML file to write. It must not exist.
        controller: The controller library, or "rosco" for that of the installed ROSCO package. By
            default the one that ServoDyn names.
        name: What results call the turbine. By default the deck's name.
        turbine_class: The IEC 61400-1 class that it is designed for, such as "IIIA".
        cut_in, cut_out: In m/s. By default the ends of ROSCO's tables, or else 3 and 25.
        edits: Parameters to change, by file, such as ``{"main": {"DT": 0.025}}``.
        openfast: The program, if it is not on the PATH. TurbSim is looked for beside it.
        workers: Local processes, of which two are used. By default one for each core.
        progress: Called with the stages done and their number.

    Returns:
        What was found, and how the settings depart from the deck.

    Raises:
        InputError: If ``out`` exists, or the deck cannot be read or does not run.
        SimulationError: If the turbine does not operate steadily, or no time step is stable.
    """
    target = _new_file(Path(out))
    stated = {"name": name or Path(deck).stem, "turbine_class": turbine_class}
    given = {
        "deck": _named(deck, target),
        "controller": controller if controller in (None, ROSCO) else _named(controller, target),
        "turbine": _present({**stated, "cut_in": cut_in, "cut_out": cut_out}),
        "programs": _programs(openfast, target),
        "edit": {module: dict(values) for module, values in (edits or {}).items()},
    }
    report = progress or (lambda done, total: None)
    report(0, _STAGES)
    draft = first_draft(target, _present(given))
    own_step = draft.modules()["main"].number("DT")

    def runner_at(step: float) -> DeckRunner:
        return draft.at_step(step).runner()

    runner = runnable(runner_at, own_step)
    report(1, _STAGES)
    curves = steady_curves(runner, workers)
    _add_curves(draft, curves)
    report(2, _STAGES)
    test = settled_step(runner_at, runner.time_step, workers)
    draft = draft.at_step(test.time_step)
    if test.time_step < own_step:
        draft.changes.append(
            f"A time step of {own_step:g} s is too long. The settings change DT to "
            f"{test.time_step:g} s."
        )
    draft.comments["edit.main.DT"] = (
        f"Halving this step moved the DELs of a short run by at most {abs(test.change):.1%}."
    )
    # A busy cluster node may be several times slower than this machine.
    draft.tables["programs"]["time_limit"] = 3600 * math.ceil(5 * test.seconds_per_run / 3600)
    draft.comments["programs.time_limit"] = f"A run takes about {test.seconds_per_run:.0f} s."
    final = draft.runner()
    for flaw in final.deck.flaws:
        if flaw.table != "edit.controller":
            warn(f"{target}: {flaw}")
    if turbine_class is None:
        warn(f"{target}: has no turbine_class, so IIB will be assumed. Add it to [turbine].")
    write_text(target, settings_text(_ordered(draft.tables), draft.comments))
    report(3, _STAGES)
    rotor, changes = final.settings.turbine, tuple(draft.changes)
    step, seconds = test.time_step, test.seconds_per_run
    return TurbineSetup(target, rotor, curves, step, test.change, seconds, changes)


def _new_file(path: Path) -> Path:
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path}: the settings are a TOML file. Give a name that ends in .toml.")
    if os.path.lexists(path):
        raise InputError(f"{path}: exists, and is never replaced. Move it, or choose another name.")
    try:  # Paths that climb out of the folder can be followed only once it exists.
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}).") from None
    return path


def _named(file: PathLike, settings: Path) -> str:
    """A file as the settings name it: from their folder if it is near, else by its whole path."""
    path = Path(file).expanduser().absolute()
    if not path.is_file():
        raise InputError(f"{file}: no such file. Check the path.")
    relative = relative_path(path, settings.parent)
    return path.as_posix() if relative.startswith("../../../") else relative


def _programs(openfast: PathLike | None, settings: Path) -> dict[str, Any]:
    if openfast is None:
        return {}
    path = Path(openfast).expanduser().absolute()
    _named(path, settings)  # It raises if there is no such file.
    turbsim = path.with_name(f"turbsim{path.suffix}")
    return _present({"openfast": str(path), "turbsim": str(turbsim) if turbsim.is_file() else None})


def _add_curves(draft: Draft, curves: pd.DataFrame) -> None:
    def pairs(name: str, decimals: int, least: float = -math.inf) -> list[list[float]]:
        # Adding zero turns the -0.0 that rounding can leave into 0.0.
        values = curves[name].clip(lower=least).round(decimals) + 0.0
        return [list(pair) for pair in zip(curves["wind_speed"].round(2), values, strict=True)]

    draft.tables["turbine"] |= {
        "rated_speed": round(rated_speed(curves), 2),
        "thrust": pairs("thrust", 3, _LEAST_THRUST),
        "power": pairs("power", 1, 0),
    }
    draft.tables["start"] |= {"rotor_speed": pairs("rotor_speed", 2), "pitch": pairs("pitch", 2)}
    draft.comments |= {
        "turbine.thrust": "[wind speed, thrust coefficient], for wakes",
        "turbine.power": "[wind speed, electrical power in kW], in steady wind at 1.225 kg/m3",
        "start.rotor_speed": "[wind speed, rpm]",
        "start.pitch": "[wind speed, degrees]",
    }


def _ordered(tables: Mapping[str, Any]) -> dict[str, Any]:
    turbine = tables["turbine"]
    figures = {name: turbine[name] for name in (*_TURBINE_ORDER, *turbine) if name in turbine}
    return {name: tables[name] for name in _ORDER if name in tables} | {"turbine": figures}


def _present(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
