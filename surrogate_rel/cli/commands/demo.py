"""The ``demo`` command."""

from pathlib import Path
from typing import Annotated

import typer

from surrogate_rel.cli.output.terminal import JsonFlag, print_json, print_text
from surrogate_rel.errors import InputError
from surrogate_rel.files import atomic

_FOLDERS = ("sites", "examples")


def command(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to put the sites and examples folders.")
    ] = Path(),
    as_json: JsonFlag = False,
) -> None:
    """Copy the demo mast, the example sites and the example settings out of the package.

    A file that is already there is never replaced.

    Example: surrogate-rel demo --out try && surrogate-rel assess try/sites/demo
    """
    package = Path(__file__).resolve().parents[2]
    # A wheel carries the folders as package data. A checkout has them beside the package.
    home = package / "data" if (package / "data" / "sites").is_dir() else package.parent
    contents = {
        out / file.relative_to(home): file.read_bytes()
        for folder in _FOLDERS
        for file in sorted((home / folder).rglob("*"))
        if file.is_file()
    }
    for target, content in contents.items():
        if target.exists() and not (target.is_file() and target.read_bytes() == content):
            raise InputError(f"{target}: is there already and differs. Give another --out.")
    for target, content in contents.items():
        if not target.exists():
            with atomic(target) as scratch:
                scratch.write_bytes(content)
    if as_json:
        print_json({"files": list(contents)})
    else:
        print_text(f"Copied {len(contents)} files. The demo site is {out / 'sites' / 'demo'}")
