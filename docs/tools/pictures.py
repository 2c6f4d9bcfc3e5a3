"""Make the manual's pictures, by running its own examples.

python docs/tools/pictures.py [NAME ...]

The pictures of reports need Chromium on the PATH.
"""

import contextlib
import os
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image, ImageChops

from surrogate_rel.cli.main import run

DOCS = Path(__file__).resolve().parent.parent


def example(page: str, language: str) -> str:
    """A page's first block in that language."""
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}[^\n]*\n(.*?)^```", text, re.DOTALL | re.MULTILINE)[0]


def written(line: str, file: str) -> Path:
    """A file that a command writes."""
    if not Path(file).exists() and run(line.split()):
        raise SystemExit(f"This failed: surrogate-rel {line}")
    return Path(file)


def screenshot(report: Path, first: str | None, end: str) -> Path:
    """The part of a report from one heading up to another, by their ids."""
    page = report.read_text(encoding="utf-8")
    head, body = page.split("<body>")
    body = body[body.index(f'<h2 id="{first}"') if first else 0 : body.index(f'<h2 id="{end}"')]
    Path("part.html").write_text(f"{head}<body>{body}", encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update", "--hide-scrollbars"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    flags += ["--user-data-dir=profile", "--window-size=1000,2400", "--screenshot=part.png"]
    address = Path("part.html").resolve().as_uri()
    subprocess.run(["chromium", *flags, address], capture_output=True, check=True, timeout=120)
    image = Image.open("part.png").convert("RGB")
    blank = Image.new("RGB", image.size, image.getpixel((0, image.height - 1)))
    _, _, _, bottom = ImageChops.difference(image, blank).getbbox()
    image.crop((0, 0, image.width, bottom + 16)).save("part.png")
    return Path("part.png")


def hill() -> Path:
    Path("hill.toml").write_text(example("tutorial.md", "toml"))
    return written("assess hill.toml --out report", "report/hill.html")


def layout() -> Path:
    Path("example.py").write_text(example("guides/layouts.md", "python"))
    found = runpy.run_path("example.py")
    figure = Figure(figsize=(4.8, 4.8), dpi=110, layout="constrained")
    panel = figure.subplots()
    before, after = 1000 * found["start"].reshape(2, -1), (found["x"], found["y"])
    for label, places, colour, shift in (
        ("before", before, "#D55E00", (6, 4)),
        ("after", after, "#0072B2", (-12, -15)),
    ):
        panel.plot(*places, "o", color=colour, label=label)
        for x, y, beta in zip(*places, found["farm"](*places).lowest_beta.min(axis=1), strict=True):
            panel.annotate(f"{beta:.2f}", (x, y), shift, textcoords="offset points", color=colour)
    panel.plot([before[0], after[0]], [before[1], after[1]], color="#bbbbbb", zorder=0)
    panel.set(xlabel="East (m)", ylabel="North (m)", aspect="equal")
    panel.margins(0.15)
    panel.legend(frameon=False)
    figure.savefig("layout.png")
    return Path("layout.png")


PICTURES = {
    "report": lambda: screenshot(hill(), None, "checks"),
    "climate": lambda: screenshot(hill(), "wind", "turbulence"),
    "damage": lambda: screenshot(hill(), "damage", "time"),
    "farm": lambda: screenshot(
        written("assess sites/farm --out f", "f/farm.html"), "farm", "quality"
    ),
    "curtail": lambda: written(
        "curtail sites/farm --turbine-class IIB --out p.toml", "p-curve.png"
    ),
    "life": lambda: written("life sites/operating --out life", "life/life.png"),
    "layout": layout,
    "sweep": lambda: written(
        "sweep --vary load_ratio=0.8:1.2:21 --vary m=4,6,10 --out sweep", "sweep/curves.png"
    ),
    "design": lambda: written(
        "design --points 200 --out d.csv --site sites/demo --wakes grid --fit --figure d.png",
        "d.png",
    ),
    "extremes": lambda: written(
        "extremes --turbine-class IIB --sensor RootMyb1 --budget 2000 --out class",
        "class/exceedance.png",
    ),
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(DOCS.parent / "sites", "sites")
        for name in sys.argv[1:] or PICTURES:
            picture = Image.open(PICTURES[name]()).convert("RGB")
            small = picture.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
            small.save(DOCS / "pictures" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
