"""Short runs before a campaign: whether the deck runs at all, is stable, and what it costs."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from surrogate_rel.errors import InputError, SimulationError, warn
from surrogate_rel.loads import damage_equivalent_loads
from surrogate_rel.loads.soundness import examine
from surrogate_rel.simulation.openfast import diagnosis, logs
from surrogate_rel.simulation.openfast.runs import DeckRunner, Span
from surrogate_rel.simulation.openfast.scratch import scratch_folder
from surrogate_rel.simulation.openfast.settings import DURATION
from surrogate_rel.wind import CONDITIONS

_CHECK_STEPS = 20
_CHECK_PERIOD = 4.0
_TRANSIENT, _SECONDS = 10.0, 30.0
# In a field this short, this intensity is about as rough as a turbulent ten minutes.
_PERIOD, _INTENSITY = 60.0, 0.1


@dataclass(frozen=True)
class Trial:
    """A short run's DELs by sensor, what was unsound in it, and a whole run's likely seconds."""

    loads: Mapping[str, float]
    faults: tuple[str, ...]
    seconds_per_run: float


def check(runner: DeckRunner, folder: Path) -> str:
    """Run a few time steps in ``folder``, and give the programs' versions.

    A missing program, library, file or channel raises ``InputError``, with its likely cause first.
    """
    try:
        runner.turbsim.find()
        runner.openfast.find()
        return _few_steps(runner, folder)
    except (InputError, SimulationError) as error:
        raise InputError(f"{runner.source}: the deck does not run. {error}") from None


def _few_steps(runner: DeckRunner, folder: Path) -> str:
    conditions = _conditions(runner.settings.turbine.rated_speed, 0.01)
    step = runner.full_span.output_step
    field_log = runner.make_field(folder, conditions, 1, _CHECK_PERIOD)
    try:
        span = Span(0, _CHECK_STEPS * step, step)
        log = runner.simulate(folder, runner.start_edits(conditions), span).log
    except SimulationError as error:
        file = runner.openfast.log_file(folder)
        log = file.read_text(encoding="utf-8") if file.exists() else ""
        causes = diagnosis.version_mismatches(runner.deck, log)
        lines = [*causes, str(error), *diagnosis.remedies(runner.deck, str(error))]
        raise SimulationError("\n".join(lines)) from None
    for mismatch in diagnosis.version_mismatches(runner.deck, log):
        warn(f"{runner.source}: {mismatch}")
    return f"OpenFAST version: {logs.version(log)}\nTurbSim version: {logs.version(field_log)}"


def trial(runner: DeckRunner) -> Trial:
    """Run 40 s of turbulent wind above rated speed, where the controller and the blades work hard.

    Every time step is written, so that ringing cannot hide between the output's samples.
    """
    rotor, whole = runner.settings.turbine, runner.full_span
    conditions = _conditions(min(1.4 * rotor.rated_speed, rotor.cut_out), _INTENSITY)
    edits, step = runner.start_edits(conditions), runner.time_step
    with scratch_folder() as folder:
        began = time.perf_counter()
        runner.make_field(folder, conditions, 1, _PERIOD)
        field_seconds = time.perf_counter() - began
        run = runner.simulate(folder, edits, Span(_TRANSIENT, _SECONDS, step))
    with scratch_folder() as folder:
        runner.make_field(folder, conditions, 1, _CHECK_PERIOD)
        start_up = runner.simulate(folder, edits, Span(0, 2 * step, step)).seconds
    pace = max(run.seconds - start_up, 0) / (_TRANSIENT + _SECONDS)
    seconds = field_seconds * DURATION / _PERIOD + start_up + pace * (whole.transient + DURATION)
    every = round(whole.output_step / step)
    loads = {}
    for sensor in runner.settings.output.sensors:
        signal = run.result.channel(sensor.name)[::every]
        loads[sensor.name] = damage_equivalent_loads(signal, sensor.m, _SECONDS)
    faults = (logs.convergence_fault(run.log, step), *examine(run.result).faults)
    return Trial(loads, tuple(filter(None, faults)), seconds)


def _conditions(speed: float, intensity: float) -> dict[str, float]:
    return dict(zip(CONDITIONS, (speed, intensity * speed, 0.1, 1.225, 0.0), strict=True))
