"""The tables that a notebook shows."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

MOST_ROWS = 50


def rounded(number: Any) -> str:
    """To two decimals, or to three digits if the number is below 1 or very large."""
    if isinstance(number, int):
        return f"{number:,}"
    value = float(number) + 0.0
    if 1 <= abs(value) < 1e15:
        return f"{value:,.2f}".removesuffix(".00")
    return f"{value:.3g}"


def notebook_table(
    headings: Sequence[str], rows: Sequence[Sequence[str]], total: int, notes: Iterable[str]
) -> str:
    """A table of the first of `total` rows, with a paragraph for each note that is not empty."""
    lines = [_tagged("th", headings), *(_tagged("td", row) for row in rows)]
    if total > len(rows):
        lines.append(f'<td colspan="{len(headings)}">and {total - len(rows):,} more</td>')
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<table>{body}</table>{_tagged('p', filter(None, notes))}"


def _tagged(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
