"""Single runs of a deck in a folder: the campaign's ten minutes, and shorter ones for tests."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from surrogate_rel.errors import InputError, SimulationError
from surrogate_rel.loads import ResultFile, read_result
from surrogate_rel.loads.soundness import LOADS, UNITS
from surrogate_rel.simulation.openfast import logs
from surrogate_rel.simulation.openfast.controller import RUN_DENSITY
from surrogate_rel.simulation.openfast.deck import WIND, DeckEdits, merged, read_deck, run_edits
from surrogate_rel.simulation.openfast.programs import Program
from surrogate_rel.simulation.openfast.settings import DURATION, OpenFASTSettings
from surrogate_rel.simulation.openfast.turbsim import checked_edits, turbsim_input


class Span(NamedTuple):
    """The seconds that are discarded, those of output after them, and the output's step."""

    transient: float
    duration: float
    output_step: float


@dataclass(frozen=True)
class Simulated:
    """A finished run: its time series, what OpenFAST printed, and its wall time in seconds."""

    result: ResultFile
    log: str
    seconds: float


class DeckRunner:
    """A deck with its settings and programs. ``source`` is the settings' file."""

    def __init__(self, settings: OpenFASTSettings, source: Path) -> None:
        self.settings, self.source = settings, source
        self.deck = read_deck(settings, source)
        self.time_step = self.deck.module("main").number("DT")
        self.full_span = Span(settings.start.transient, DURATION, settings.output.time_step)
        self._turbsim_edits = checked_edits(settings.edit.turbsim, source)
        folder, programs = source.resolve().parent, settings.programs
        self.turbsim = Program.named("TurbSim", programs.turbsim, programs.time_limit, folder)
        self.openfast = Program.named("OpenFAST", programs.openfast, programs.time_limit, folder)

    def field_input(self, conditions: Mapping[str, float], seed: int, period: float) -> str:
        """TurbSim's input for a field that repeats after ``period`` seconds."""
        return turbsim_input(self.settings, self._turbsim_edits, conditions, seed, period)

    def make_field(
        self, folder: Path, conditions: Mapping[str, float], seed: int, period: float = DURATION
    ) -> str:
        """Have TurbSim write the wind field in ``folder``, and give its log."""
        input_file = folder / f"{WIND}.inp"
        input_file.write_text(self.field_input(conditions, seed, period), encoding="utf-8")
        return self.turbsim.run(input_file, ".bts")

    def start_edits(self, conditions: Mapping[str, float]) -> DeckEdits:
        """The air density, and the steady rotor speed and pitch, for a run at ``conditions``."""
        density = conditions["air_density"]
        edits = run_edits(density, *self.settings.start.at(conditions["wind_speed"]))
        for name, value in self.settings.edit.controller.items():
            if value == RUN_DENSITY:
                edits.setdefault("controller", {})[name] = density
        return edits

    def simulate(
        self, folder: Path, edits: DeckEdits, span: Span, channels: Iterable[str] = ()
    ) -> Simulated:
        """Run OpenFAST on the wind in ``folder``. ``SimulationError`` unless the result is whole.

        Besides the settings' channels and ``channels``, it has those that the checks read.
        """
        end = span.transient + span.duration
        times = {"TStart": span.transient, "TMax": end, "DT_Out": span.output_step}
        self.deck.write(folder, merged(edits, {"main": times}), (*LOADS, *UNITS, *channels))
        main, began = folder / self.deck.names["main"], time.perf_counter()
        log = self.openfast.run(main, ".outb")
        seconds = time.perf_counter() - began
        try:
            result = read_result(main.with_suffix(".outb"))
            for name in channels or self.settings.output.channels:
                result.channel(name)
        except InputError as error:
            message = str(error).replace(str(main.with_suffix(".outb")), "OpenFAST's result")
            raise SimulationError(message) from None
        if result.duration < span.duration - 1.5 * span.output_step:
            raise SimulationError(
                f"OpenFAST gave {result.duration:g} s of output, not {span.duration:g} s:\n"
                + logs.own_message(log)
            )
        return Simulated(result, log, seconds)
