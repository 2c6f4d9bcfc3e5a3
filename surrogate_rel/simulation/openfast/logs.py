"""Reading what TurbSim, OpenFAST and a controller print."""

import re

_MESSAGE_LINES = 15
_VERSION = re.compile(r"\b(?:OpenFAST|TurbSim)-v?(\d[\w.-]*)")
_ROSCO_VERSION = re.compile(r"Running ROSCO-v?(\d[\w.]*)")
# The banner, progress and closing lines, which surround the message.
_BANNER = re.compile(r"\A.*(\*{20}|\n *- Time: [^\n]*)", re.DOTALL)
_ROUTINE = re.compile(
    r"\s*(Time: +\d|Timestep: +\d|Running |Aborting |Reading the input|ROSCO Warning: Did not|$)"
)
# gfortran follows this with a backtrace of bare addresses.
_RUNTIME_ERROR = re.compile(r"(At line .*\n)?(Fortran runtime error|Program received signal).*")
# An error starts with the routines that it passed through, as in "ED_Init:ReadTowerFile:".
_TRACE = re.compile(r"\s*[A-Za-z]\w+:[A-Za-z]")
# OpenFAST wraps its lines anywhere, so this is looked for in text without spaces.
_UNCONVERGED = re.compile(r"onstep(\d+)\(error=[^)]*\)\.Solutionwillcontinuebutmaybeinvalid")


def own_message(output: str) -> str:
    """A program's last error, or else the last lines of its output that are not routine."""
    if crash := _RUNTIME_ERROR.search(output):
        return crash[0].strip()
    lines = _BANNER.sub("", output).splitlines()
    if traces := [number for number, line in enumerate(lines) if _TRACE.match(line)]:
        paragraph = max((n for n in range(traces[-1]) if not lines[n].strip()), default=0)
        lines = lines[min(number for number in traces if number >= paragraph) :]
    unusual = dict.fromkeys(line.strip() for line in lines if not _ROUTINE.match(line))
    return "\n".join(list(unusual)[-_MESSAGE_LINES:]).replace("\a", "") or "It printed no message."


def broke_down(message: str) -> bool:
    """Whether OpenFAST's error came after it had started, as that of an unstable run does."""
    return "error at simulation time" in message


def version(output: str) -> str:
    """The version in a program's banner."""
    match = _VERSION.search(output)
    return match[1] if match else "unknown"


def rosco_version(output: str) -> str | None:
    """The version in ROSCO's banner, if it is the controller."""
    match = _ROSCO_VERSION.search(output)
    return match[1] if match else None


def convergence_fault(output: str, time_step: float) -> str | None:
    """A sentence if OpenFAST went on from steps that its solver could not solve.

    Steps in the first second do not count: the structure is released from rest there.
    """
    times = [int(step) * time_step for step in _UNCONVERGED.findall("".join(output.split()))]
    if not (late := [time for time in times if time > 1]):
        return None
    return (
        f"OpenFAST failed to converge at {len(late)} step(s), first at {late[0]:g} s, and said "
        '"Solution will continue but may be invalid". Shorten the time step, DT.'
    )
