"""MkDocs hooks, which let every page stay plain Markdown that also reads well in the checkout.

The README becomes the home page, and other files that a page links to are copied under checkout/.
Formulas become MathML, so the site needs no script or font from elsewhere.
"""

import html
import posixpath
import re
import runpy
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]
LINK = re.compile(r"(?<=\]\()(?!https?:)[^)#\s]+")
FORMULA = re.compile(r'(<(span|div) class="arithmatex">)\\[(\[](.*?)\\[)\]](</\2>)', re.DOTALL)


def place(source: str) -> str:
    """Where a file of the checkout lies in the site."""
    if source == "README.md":
        return "index.md"
    return source.removeprefix("docs/") if source.startswith("docs/") else f"checkout/{source}"


def targets(source: str, text: str) -> dict[str, str]:
    """The file of the checkout that each link of a page leads to."""
    folder = posixpath.dirname(source)
    return {link: posixpath.normpath(posixpath.join(folder, link)) for link in LINK.findall(text)}


def relinked(source: str, text: str) -> str:
    found, folder = targets(source, text), posixpath.dirname(place(source)) or "."
    return LINK.sub(lambda link: posixpath.relpath(place(found[link[0]]), folder), text)


def on_files(files: Files, config) -> Files:
    generated = runpy.run_path(str(ROOT / "docs/tools/references.py"))["pages"]()
    waiting = ["README.md", *(f"docs/{page.src_uri}" for page in files.documentation_pages())]
    waiting, seen = [*(s for s in waiting if not s.startswith("docs/tools/")), *generated], set()
    while waiting:
        source = waiting.pop()
        path = ROOT / source
        if source in seen or not (path.is_file() or source in generated):
            continue
        seen.add(source)
        content: str | bytes = path.read_bytes() if path.is_file() else b""
        if path.suffix == ".md":
            text = content.decode() + generated.get(source, "")
            waiting += targets(source, text).values()
            content = relinked(source, text)
        if earlier := files.get_file_from_path(place(source)):
            files.remove(earlier)
        outside = place(source).startswith("checkout/")
        inclusion = InclusionLevel.NOT_IN_NAV if outside else InclusionLevel.INCLUDED
        files.append(File.generated(config, place(source), content=content, inclusion=inclusion))
    return files


def on_page_content(content: str, **_) -> str:
    def typeset(match: re.Match[str]) -> str:
        display = "block" if match[2] == "div" else "inline"
        formula = convert(html.unescape(match[3]), display=display)
        if "\\" in formula:
            raise ValueError(f"This formula has an unknown command: {match[3]}")
        return match[1] + formula + match[4]

    return FORMULA.sub(typeset, content)
