"""Sphinx's settings for `make docs`. The site fetches nothing, when built or when read."""

import posixpath
import re
from pathlib import Path

from sphinx.application import Sphinx

import fairsub

project = "fairsub"
release = fairsub.__version__
copyright = "The fairsub developers"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4

# In a docstring, backticks mark code, which becomes a link if it is a public name.
default_role = "py:obj"
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order = "bysource"
# Written out in full, the types of instances and limits would bury the signatures.
autodoc_typehints = "none"
napoleon_use_ivar = True
maximum_signature_line_length = 88

html_theme = "furo"
html_title = f"fairsub {release}"
html_copy_source = False

README = Path(__file__).parent.parent / "README.md"
MADE_BY_FAIRSUB = ("Batch", "BatchError", "Comparison", "Result")
CODE = re.compile(r"(`[^`]+`)(\w?)")
LOCAL_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")


def prepare_page(app: Sphinx, name: str, source: list[str]) -> None:
    """The home page starts with the README, whose links are made to start from this folder."""
    if name == "index":
        readme = README.read_text("utf-8")
        readme = LOCAL_LINK.sub(lambda link: posixpath.relpath(link[0], "docs"), readme)
        source[0] = f"{readme}\n{source[0]}"
    # There is no highlighter for CSV.
    source[0] = source[0].replace("```csv\n", "```text\n")


def prepare_docstring(
    app: Sphinx, what: str, name: str, thing: object, options: object, lines: list[str]
) -> None:
    # In reStructuredText a letter may follow code, as in a plural, only after an escaped space.
    lines[:] = [CODE.sub(lambda code: code[1] + (code[2] and rf"\ {code[2]}"), x) for x in lines]
    # Napoleon takes the text before a colon in the first line for a type. A comment goes first.
    if lines and what in ("attribute", "property"):
        lines[:0] = ["..", ""]
    # The constants are tuples of names, and would get the docstring of `tuple`.
    if what == "data":
        lines.clear()


def hide_private_constructor(
    app: Sphinx, what: str, name: str, *_: object
) -> tuple[str, None] | None:
    return ("", None) if name.rpartition(".")[2] in MADE_BY_FAIRSUB else None


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", prepare_docstring, priority=0)
    app.connect("autodoc-process-signature", hide_private_constructor)
    app.connect("source-read", prepare_page)
