"""Spliddit's .instance files: `n m`, then n rows of m values, then a row of m ones."""

import re
from dataclasses import replace

from fairsub._errors import InputError, counted
from fairsub._files.limits import require_size
from fairsub._files.notes import Account
from fairsub._files.options import ReadOptions
from fairsub._files.tables.body import coded_rows
from fairsub._files.tables.numerals import decimal_mark
from fairsub._files.tables.values import Values, from_cells, interpret


def read_spliddit(text: str, options: ReadOptions, account: Account) -> Values:
    lines = [(k, line.split()) for k, line in enumerate(text.split("\n"), 1) if line.strip()]
    if not lines or not re.fullmatch("[0-9]{1,18} [0-9]{1,18}", " ".join(lines[0][1])):
        raise InputError("its first line must give the numbers of agents and items, as in '4 10'")
    n, m = map(int, lines[0][1])
    require_size(n, m)
    if len(lines) != n + 2:
        raise InputError(
            f"its first line promises {counted(n, 'agent')} and so {n + 1} more rows, the last of "
            f"them all ones, but there are {len(lines) - 1}"
        )
    for number, cells in lines[1:]:
        if len(cells) != m:
            raise InputError(
                f"line {number} has {counted(len(cells), 'value')} for {counted(m, 'item')}"
            )
    if set(lines[-1][1]) != {"1"}:
        raise InputError(
            f"line {lines[-1][0]} must hold only ones; what else would mean is unknown"
        )

    def place(agent: int, item: int) -> str:
        return f"line {lines[agent + 1][0]} (agent {agent}, item {item})"

    coded = coded_rows([cells for _, cells in lines[1:-1]], options)
    texts = [cell for cell in coded.distinct if isinstance(cell, str)]
    mark = options.decimal or decimal_mark(texts, lambda x: place(*coded.position(x)), " ", account)
    rows = interpret(coded, place, replace(options, decimal=mark), account)
    return from_cells(rows, None, None, place, options, account)
