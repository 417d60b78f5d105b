"""The pieces of HTML that the page is made of. Every label passes through `text`."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from fairsub._reports.wording import printable

MOST_LISTED = 2000


def text(label: object) -> str:
    return escape(printable(label))


def name(label: object, *notes: str) -> str:
    """A label, and words on it in small print."""
    return f"<bdi>{text(label)}</bdi>" + "".join(f" <small>{note}</small>" for note in notes)


def boxes(entries: Sequence[str]) -> str:
    """Each entry has a box of its own, so that a name with a comma stays whole."""
    shown = list(entries[:MOST_LISTED])
    if len(entries) > MOST_LISTED:
        shown.append(f"and {len(entries) - MOST_LISTED:,} more")
    return f'<ul class="names">{"".join(f"<li>{entry}</li>" for entry in shown)}</ul>'


def row(label: Any, cells: Iterable[str], below: str = "") -> str:
    return f'<th scope="row">{text(label)}{below}</th>' + "".join(f"<td>{x}</td>" for x in cells)


def table(attributes: str, headings: Iterable[str], rows: Iterable[str]) -> str:
    head = "".join(f'<th scope="col">{heading}</th>' for heading in headings)
    body = "".join(f"<tr>{each}</tr>\n" for each in rows)
    return f"<table {attributes}><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>\n"


def quiet(words: str) -> str:
    return f'<div class="quiet">{words}</div>' if words else ""
