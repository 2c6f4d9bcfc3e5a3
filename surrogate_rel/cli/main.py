"""The entry point: pick the command, run it, and turn errors into messages and statuses."""

import gc
import importlib
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from surrogate_rel.cli.output.flags import with_flags
from surrogate_rel.errors import InputError, SurrogateRelError, SurrogateRelWarning, unknown
from surrogate_rel.parallel.backend import keep_freed_memory
from surrogate_rel.version import __version__

# Command, then its module in ``cli.commands`` and its line in the help. Only the chosen module
# is imported, which keeps the help instant.
COMMANDS = {
    "assess": ("assess", "Fatigue loads, reliability index and safe life at sites."),
    "curtail": ("curtail", "The cheapest stops that make a failing site pass."),
    "life": ("life", "The remaining life of an operating farm."),
    "climate": ("climate", "A site's data quality and fitted wind climate."),
    "reliability": ("reliability", "The reliability index at a given load ratio."),
    "sweep": ("sweep", "How the reliability index moves with the assumptions."),
    "extremes": ("extremes", "Extreme loads by importance sampling."),
    "turbines": ("turbines", "List the shipped turbines."),
    "init": ("init", "A turbine's settings file from its OpenFAST deck."),
    "model": ("model", "An audited load model of your turbine, from OpenFAST."),
    "design": ("design", "A Halton design of wind conditions."),
    "simulate": ("simulate", "Run a resumable campaign of simulations."),
    "del": ("damage", "Damage-equivalent loads of result files."),
    "collect": ("collect", "A run table from existing result files."),
    "train": ("train", "Fit a load model to a run table."),
    "predict": ("predict", "A load model's DELs at given conditions."),
    "sensitivity": ("sensitivity", "Which wind conditions drive a sensor's DEL."),
    "audit": ("audit", "A load model's bias and scatter against reference runs."),
    "next-runs": ("next_runs", "The runs that most improve a load model for your sites."),
    "demo": ("demo", "Copy the demo site and the examples to a folder."),
}


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    if not arguments or arguments[0] in ("-h", "--help"):
        print(_help())
        return 0
    if arguments[0] == "--version":
        print(f"surrogate-rel {__version__}")
        return 0
    with warnings.catch_warnings(), _stopping_gently():
        warnings.simplefilter("default", SurrogateRelWarning)
        warnings.showwarning = lambda message, *_, **__: _say(f"Warning: {message}")
        try:
            return _dispatch(arguments[0], arguments[1:])
        except SurrogateRelError as error:
            _say(f"Error: {error}")
            return 2 if isinstance(error, InputError) else 1
        except KeyboardInterrupt:
            _say("Interrupted.")
            return 130


def main() -> NoReturn:
    """The ``surrogate-rel`` program."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Imports make very many objects that last. Searching them for cycles takes a tenth of a job.
    gc.set_threshold(200_000)
    keep_freed_memory()
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 1
    gc.freeze()
    sys.exit(status)


def _dispatch(name: str, arguments: Sequence[str]) -> int:
    if name not in COMMANDS:
        raise unknown("command", name, COMMANDS)
    import typer

    module = importlib.import_module(f"surrogate_rel.cli.commands.{COMMANDS[name][0]}")
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    app.command(context_settings={"help_option_names": ["-h", "--help"]})(module.command)
    try:
        typer.main.get_command(app).main(list(arguments), prog_name=f"surrogate-rel {name}")
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0


@contextmanager
def _stopping_gently() -> Iterator[None]:
    """Treat ``kill``, and a queue's time limit, as Ctrl-C, so that runs and jobs are ended too."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _help() -> str:
    commands = "\n".join(f"  {name:<13}{line}" for name, (_, line) in COMMANDS.items())
    return (
        "Usage: surrogate-rel COMMAND [OPTIONS]\n\n"
        "Site-specific loads and reliability of wind turbines.\n\n"
        f"Commands:\n{commands}\n\n"
        "Example: surrogate-rel assess sites/demo\n"
        "For a command's options: surrogate-rel COMMAND --help"
    )


def _say(message: str) -> None:
    print(with_flags(message), file=sys.stderr)
