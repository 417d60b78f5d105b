"""Prints the paper's two summary tables, recomputed: `python -m bench.paper_tables`."""

from collections.abc import Iterator

from bench.tables import print_table
from tests.paper_tables import SHARES, SUBSIDIES, M, N, Row, figures


def _lines(rows: list[Row], trials: int) -> Iterator[list[str]]:
    for row in rows:
        numbers = (f"{number:.3g}" for number in (row.bound, *figures(row, trials)))
        yield [row.setting, f"`{row.rule.__name__}`", row.claim, *numbers]


if __name__ == "__main__":
    tail = "Here", "Hard instance", "Worst random"
    print_table(
        [f"Table 1: n = {N}, m = {M}, w = 1", "Rule", "Subsidy at most", *tail],
        _lines(SUBSIDIES, 300),
    )
    print_table(["Table 2", "Rule", "Share of the best, at least", *tail], _lines(SHARES, 40))
