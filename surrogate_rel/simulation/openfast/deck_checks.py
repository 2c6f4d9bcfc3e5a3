"""What is checked in a deck and its settings before any run.

A deck that cannot run is refused. One that runs, but not as a flexible turbine in normal
operation, has a ``Flaw``, which is a warning and a note in the load model.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from surrogate_rel.errors import InputError
from surrogate_rel.settings import toml_line
from surrogate_rel.simulation.openfast import grid
from surrogate_rel.simulation.openfast.controller import RUN_DENSITY, ControllerFile, Library
from surrogate_rel.simulation.openfast.input_file import InputFile
from surrogate_rel.simulation.openfast.modules import Modules, rotor_size
from surrogate_rel.simulation.openfast.settings import DURATION, OpenFASTSettings

_EVENTS = ("TPitManS(1)", "TPitManS(2)", "TPitManS(3)", "TimGenOf", "TYawManS")
_NEVER = 9999.9
_BLADE_MODES = ("FlapDOF1", "FlapDOF2", "EdgeDOF")
TOWER_MODES = ("TwFADOF1", "TwFADOF2", "TwSSDOF1", "TwSSDOF2")
# Oye's time constant, 1.1 R / ((1 - 1.3 a) U), at an induction of 0.3 and 8 m/s: seconds a metre.
_WAKE_SECONDS_PER_RADIUS = 1.1 / ((1 - 1.3 * 0.3) * 8)
_FEWEST_STEPS_ACROSS_ROTOR = 6


@dataclass(frozen=True)
class Flaw:
    """What is wrong, and the values that cure it if set in the TOML table ``table``."""

    problem: str
    table: str = ""
    cure: Mapping[str, object] = field(default_factory=dict)

    def __str__(self) -> str:
        values = ", ".join(toml_line(name, value) for name, value in self.cure.items())
        return f"{self.problem} Set {values} in [{self.table}]." if values else self.problem


def refuse_unfit(files: Modules, settings: OpenFASTSettings, source: Path) -> None:
    """Raise ``InputError`` if the settings do not fit the deck."""
    elastodyn, rotor = files["elastodyn"], settings.turbine
    # The wind is made for the hub height in the settings, so it must be the deck's.
    sizes = zip(("hub_height", "diameter"), rotor_size(elastodyn), (0.01, 0.03), strict=True)
    for name, own, tolerance in sizes:
        if not math.isclose(stated := getattr(rotor, name), own, rel_tol=tolerance):
            raise InputError(
                f"{source}: turbine.{name} is {stated:g} m, but {elastodyn.path.name} gives "
                f"{own:.1f} m. Correct the one that is wrong."
            )
    step, output = files["main"].number("DT"), settings.output.time_step
    if step <= 0 or not math.isclose(output / step, round(output / step), rel_tol=1e-6):
        raise InputError(
            f"{source}: output.time_step is {output:g} s. Make it a multiple of the deck's DT, "
            f"which is {step:g} s."
        )
    points, size = settings.wind.grid_points, settings.grid_size
    tower_is_below = elastodyn.switch("TowerBsHt") < rotor.hub_height - size / 2
    too_few = points < grid.fewest_points(rotor.hub_height, size)
    if too_few and tower_is_below and _needs_wind_at_tower(files["aerodyn"]):
        raise InputError(
            f"{source}: wind.grid_points is {points}, so a step of the grid does not fit between "
            "it and the ground, and TurbSim gives no wind at the tower. Set grid_points = "
            f"{grid.valid_points(rotor.hub_height, size, points)} or a smaller grid_size in "
            "[wind]."
        )


def deck_flaws(files: Modules, transient: float) -> Iterator[Flaw]:
    """The deck's own flaws, for runs whose output starts after ``transient`` seconds."""
    yield from _rigid_parts(files["main"], files["elastodyn"])
    yield from _dynamic_wake(files["aerodyn"], rotor_size(files["elastodyn"])[1] / 2)
    yield from _other_load_case(files, transient)


def grid_flaws(settings: OpenFASTSettings) -> Iterator[Flaw]:
    """The wind grid's flaws. OpenFAST interpolates between its points, which smooths gusts."""
    points, size, rotor = settings.wind.grid_points, settings.grid_size, settings.turbine
    enough = math.ceil(_FEWEST_STEPS_ACROSS_ROTOR * size / rotor.diameter) + 1
    if points < enough:
        problem = "too few to resolve the gusts over the rotor."
    elif points % 2 == 0:
        problem = (
            "an even number, so no point of the wind grid lies at the hub, and the turbulence "
            "there is lower than the run's, by about a tenth."
        )
    else:
        return
    cure = {"grid_points": grid.valid_points(rotor.hub_height, size, max(points, enough))}
    yield Flaw(f"grid_points is {points}, {problem}", "wind", cure)


def fixed_density(controller: ControllerFile, library: Library) -> Flaw | None:
    """A flaw if ROSCO estimates the wind with an air density other than each run's own."""
    is_read = "WE_RhoAir" in controller and library.reads("WE_RhoAir")
    if not (is_read and controller.switch("WE_Mode")):
        return None
    if (density := controller.text("WE_RhoAir")) == RUN_DENSITY:
        return None
    return Flaw(
        f"The controller assumes an air density of {density} kg/m3 (WE_RhoAir) in every run. In "
        "other air it misjudges the wind, which can move DELs by a tenth.",
        "edit.controller",
        {"WE_RhoAir": RUN_DENSITY},
    )


def _needs_wind_at_tower(aerodyn: InputFile) -> bool:
    has_drag = "TwrAero" in aerodyn and not aerodyn.is_false("TwrAero")
    # A number in newer decks, and True or False in older ones.
    shadow = aerodyn.text("TwrShadow").upper().lstrip(".") if "TwrShadow" in aerodyn else "0"
    return has_drag or not shadow.startswith(("0", "F")) or bool(aerodyn.switch("TwrPotent"))


def _rigid_parts(main: InputFile, elastodyn: InputFile) -> Iterator[Flaw]:
    """A flaw for rigid blades or a rigid tower, unless BeamDyn or SubDyn bends that part."""
    for part, modes, needed, elsewhere in (
        ("blades are", _BLADE_MODES, ("FlapDOF1", "EdgeDOF"), main.switch("CompElast") == 2),
        ("tower is", TOWER_MODES, ("TwFADOF1", "TwSSDOF1"), _tower_is_in_subdyn(main, elastodyn)),
    ):
        if not elsewhere and any(map(elastodyn.is_false, needed)):
            problem = f"The {part} rigid, which can change DELs by tens of percent."
            cure = {mode: True for mode in modes if elastodyn.is_false(mode)}
            yield Flaw(problem, "edit.elastodyn", cure)


def _tower_is_in_subdyn(main: InputFile, elastodyn: InputFile) -> bool:
    is_a_stub = elastodyn.switch("TowerBsHt") > 0.8 * elastodyn.number("TowerHt")
    return bool(main.switch("CompSub")) and is_a_stub


def _dynamic_wake(aerodyn: InputFile, radius: float) -> Iterator[Flaw]:
    # Before version 4, the dynamic wake was a wake model of its own.
    is_used = aerodyn.switch("Wake_Mod") == 1 or aerodyn.switch("WakeMod") == 2
    if is_used and aerodyn.switch("DBEMT_Mod") == 2:
        cure: dict[str, object] = {"DBEMT_Mod": 3}
        # Mode 2 does not use the time constant, so the deck's may be a placeholder.
        usual = _WAKE_SECONDS_PER_RADIUS * radius
        if not usual / 2 < aerodyn.switch("tau1_const") < 2 * usual:
            cure["tau1_const"] = float(f"{usual:.2g}")
        yield Flaw(
            "The dynamic wake is DBEMT_Mod 2, which loses induction under shear or strong "
            "turbulence. That raises the loads, and can take the power past Betz's limit.",
            "edit.aerodyn",
            cure,
        )


def _other_load_case(files: Modules, start: float) -> Iterator[Flaw]:
    servodyn = files["servodyn"]
    brake = ("THSSBrDp",) if servodyn.switch("HSSBrMode") in (1, 3) else ()
    for name in (*_EVENTS, *brake):
        if name in servodyn and servodyn.number(name) < start + DURATION:
            problem = f"{name} is {servodyn.text(name)} s, so every run may include that event."
            yield Flaw(problem, "edit.servodyn", {name: _NEVER})
    for name in ("TPCOn", "TimGenOn"):
        if servodyn.switch(name) > start:
            problem = f"{name} is {servodyn.text(name)} s, so runs may begin without that control."
            yield Flaw(problem, "edit.servodyn", {name: 0})
    if files["elastodyn"].is_false("GenDOF"):
        problem = "GenDOF is false, so the rotor keeps its starting speed in every run."
        yield Flaw(problem, "edit.elastodyn", {"GenDOF": True})
    for module, name in (("inflowwind", "PropagationDir"), ("elastodyn", "NacYaw")):
        if angle := files[module].switch(name):
            yield Flaw(f"{name} is {angle:g} degrees in every run.", f"edit.{module}", {name: 0})
    if files["main"].switch("CompHydro"):
        yield Flaw("Every run has the same waves, whatever its wind and seed.")
