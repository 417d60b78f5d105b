"""Each agent's totals: its items, their size, and what it holds under each quota."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from fairsub._constraints.rows import NO_LIMIT, Rows
from fairsub._errors import in_a_list, listing
from fairsub._reports.days import Shift, period
from fairsub._reports.wording import sizes_held
from fairsub._results.result import Result
from fairsub._valuations.instance import contents

_MOST_ALIKE = 6
"""More quotas with the same limits on runs of days are one rule, such as a window."""

_MOST_QUOTAS, _MOST_WORDS = 30, 3


class Total(NamedTuple):
    heading: str
    limits: str
    """In words, if they are the same for everyone."""
    cells: list[str]


def totals_of(result: Result, shifts: dict[int, Shift]) -> list[Total]:
    """The columns of a table with a row for each agent. Empty if only a count would show."""
    constraints, n = contents(result.instance).constraints, len(result.instance.agents)
    counts = np.bincount(constraints.held(result.owner).agents, minlength=n)
    columns = [Total("Shifts" if shifts else "Items", "", list(map(str, counts.tolist())))]
    size = "Hours" if shifts else "Size"
    if sizes := sizes_held(result):
        columns.append(Total(size, "", sizes))
    if quotas := [rows for rows in constraints.quotas or () if not rows.together]:
        columns += _Quotas(result, shifts, size).columns(quotas)
    return columns if shifts or len(columns) > 1 else []


class _Quotas:
    """A quota has no name, so its heading is made from the names of its items."""

    def __init__(self, result: Result, shifts: dict[int, Shift], size: str) -> None:
        self.inner, self.size, self.is_roster = contents(result.instance), size, bool(shifts)
        self.period = period(shifts) if shifts else "item"
        self.held = self.inner.constraints.held(result.owner)
        self.with_word: dict[str, set[int]] = defaultdict(set)
        self.words: list[list[str]] = []
        days: dict[object, int] = {}
        day_of = []
        for item, label in enumerate(self.inner.items.names):
            day = shifts[item].day if item in shifts else item
            day_of.append(days.setdefault(day, len(days)))
            text = " ".join(shifts[item]) if item in shifts else str(label)
            self.words.append(re.findall(r"\d{4}-\d\d(?=-)|[^\W\d_]+|\d+", text))
            for word in self.words[-1]:
                self.with_word[word].add(item)
        self.day_of, self.days = np.array(day_of, np.int64), len(days)

    def columns(self, quotas: list[Rows]) -> list[Total]:
        rules = defaultdict(list)
        for k, rows in enumerate(quotas):
            limits = rows.least.tobytes(), rows.most.tobytes(), rows.weights is None
            rules[limits if self._is_run(rows) else k].append(rows)
        columns: list[Total] = []
        for alike in list(rules.values())[:_MOST_QUOTAS]:
            if len(alike) <= _MOST_ALIKE or (not self.is_roster and not _overlap(alike)):
                columns += map(self._column, alike[:_MOST_QUOTAS])
            elif 1 < alike[0].most.min() < NO_LIMIT:  # A limit of 1 only keeps items apart.
                columns.append(self._fullest(alike))
        return columns[:_MOST_QUOTAS]

    def _is_run(self, rows: Rows) -> bool:
        """Whether it is on some neighbouring days. Outside a roster, each item counts as a day."""
        days = np.unique(self.day_of[rows.items])
        return bool(0 < len(days) < self.days and np.ptp(days) == len(days) - 1)

    def _column(self, rows: Rows) -> Total:
        name = self._name(set(rows.items.tolist()))
        heading = name if rows.weights is None else f"{self.size}: {name}"
        return self._total(heading, [rows])

    def _fullest(self, alike: list[Rows]) -> Total:
        """One column for a rule that repeats, with the most that each agent has under it."""
        lengths = {len(np.unique(self.day_of[rows.items])) for rows in alike}
        where = f"one of {len(alike)} groups"
        if len(lengths) == 1 and len(alike) == self.days - min(lengths) + 1:
            length = min(lengths)
            where = f"a {self.period}" if length == 1 else f"any {length} {self.period}s"
        measure = "Most" if alike[0].weights is None else f"Most {self.size.lower()}"
        return self._total(f"{measure} in {where}", alike)

    def _total(self, heading: str, alike: list[Rows]) -> Total:
        n = len(self.inner.agents)
        most: dict[int, int] = defaultdict(int)
        for rows in alike:
            agents = range(n) if rows.agents is None else rows.agents.tolist()
            for agent, held in zip(agents, rows.sums(self.held).tolist(), strict=True):
                most[agent] = max(most[agent], held)
        cells = [alike[0].shown(most[agent]) if agent in most else "" for agent in range(n)]
        return Total(heading, _limits(alike[0]), cells)

    def _name(self, items: set[int]) -> str:
        """The few words that pick out just these items, as in "Sat or Sun"; or else a list."""
        if len(items) == len(self.words):
            return "all"
        words: list[str] = []
        left = set(items)
        while left and len(words) < _MOST_WORDS and len(items) > 1:
            fitting = [word for word in self.words[min(left)] if self.with_word[word] <= items]
            if not fitting:
                break
            words.append(max(fitting, key=lambda word: len(self.with_word[word])))
            left -= self.with_word[words[-1]]
        if not left and not any(map(str.isdigit, words)):
            return " or ".join(words)
        labels = [self.inner.items.names[item] for item in sorted(items)]
        if len(items) > 2 and max(items) - min(items) == len(items) - 1:
            return f"{labels[0]} to {labels[-1]}"
        return listing(labels, 3, in_a_list)


def _overlap(alike: list[Rows]) -> bool:
    return bool(len(np.intersect1d(alike[0].items, alike[1].items)))


def _limits(rows: Rows) -> str:
    if np.ptp(rows.least) or np.ptp(rows.most):
        return ""
    least, most = rows.shown(rows.least[0]), rows.shown(rows.most[0])
    if rows.most[0] >= NO_LIMIT:
        return f"at least {least}"
    if least == most:
        return f"exactly {most}"
    return f"{least} to {most}" if rows.least[0] else f"at most {most}"
