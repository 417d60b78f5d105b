"""Printing a Markdown table a row at a time, as the figures come in."""

from collections.abc import Iterable


def print_table(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    headings = list(headings)
    print("\n| " + " | ".join(headings) + " |\n|" + "---|" * len(headings))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def against(ratio: float, sign: str, target: float) -> str:
    met = ratio <= target if sign == "≤" else ratio >= target
    decimals = 2 if ratio < 3 else 1 if ratio < 100 else 0
    return f"{ratio:,.{decimals}f} ({sign} {target:,g}{'' if met else ', **missed**'})"
