"""MkDocs hooks that bring in the pages outside docs/, and typeset formulas as MathML, which needs no script."""

import html
import os
import posixpath
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]
OUTER_PAGES = {"README.md": "index.md", "plugins.md": "plugins.md", "CONTRIBUTING.md": "contributing.md"}
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")
FORMULA = re.compile(r'(<(span|div) class="arithmatex">)\\[(\[](.*?)\\[)\]](?=</\2>)', re.DOTALL)


def place_in_site(file):
    name = file.relative_to(ROOT).as_posix()
    return OUTER_PAGES.get(name, name.removeprefix("docs/"))


def on_files(files, config):
    examples = [file for file in (ROOT / "examples").rglob("*") if file.is_file() and "__pycache__" not in file.parts]
    for file in (*(ROOT / name for name in (*OUTER_PAGES, "CITATION.cff")), *examples):
        files.append(File.generated(config, place_in_site(file), abs_src_path=str(file)))


def on_page_markdown(markdown, page, **_):
    """Links are written for the repository, where the pages lie in other folders."""

    def relinked(link):
        target = Path(os.path.normpath(Path(page.file.abs_src_path).parent / link[0]))
        return posixpath.relpath(place_in_site(target), posixpath.dirname(page.file.src_uri) or ".")

    return LINK.sub(relinked, markdown)


def on_page_content(content, **_):
    def typeset(formula):
        return formula[1] + convert(html.unescape(formula[3]), display="block" if formula[2] == "div" else "inline")

    return FORMULA.sub(typeset, content)
