"""Printing a Markdown table a row at a time, as the figures come in."""

from collections.abc import Iterable


def print_table(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """It also returns the table as text."""
    headings = list(headings)
    lines = ["| " + " | ".join(headings) + " |", "|" + "---|" * len(headings)]
    print("", *lines, sep="\n")
    for row in rows:
        lines.append("| " + " | ".join(map(str, row)) + " |")
        print(lines[-1], flush=True)
    return "\n".join(lines)


def against(ratio: float, sign: str, target: float) -> str:
    met = ratio <= target if sign == "≤" else ratio >= target
    decimals = 2 if ratio < 3 else 1 if ratio < 100 else 0
    return f"{ratio:,.{decimals}f} ({sign} {target:,g}{'' if met else ', **missed**'})"
