"""What each rule achieved over all the cases, as figures and as a table."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from fairsub._errors import counted
from fairsub._notebook import notebook_table
from fairsub._reports.wording import printable
from fairsub.benchmark._rows import Row

Figures = dict[str, float]


class Summary(Mapping[str, Figures]):
    """`{rule: {name: figure}}`, which prints as a table. `Comparison.summary` lists the figures."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self._rows = {rule: list(own) for rule, own in groupby(rows, lambda row: row.rule)}
        self._figures = {rule: _figures(own) for rule, own in self._rows.items()}
        self._cases = [row.case for row in next(iter(self._rows.values()))]

    def __getitem__(self, rule: str) -> Figures:
        return self._figures[rule]

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures)

    def __len__(self) -> int:
        return len(self._figures)

    def _table(self) -> list[list[str]]:
        """The headings, and a line for each rule."""
        objectives = {case.objective for case in self._cases}
        # A mean over different objectives would say nothing.
        title = objectives.pop().replace("_", " ").capitalize() if len(objectives) == 1 else None
        lines = [{"Rule": printable(rule), **cells_of(x, title)} for rule, x in self.items()]
        return [list(lines[0]), *(list(line.values()) for line in lines)]

    def _notes(self) -> list[str]:
        total = len(self._cases)
        known = sum(case.best_known is not None for case in self._cases)
        if known in (0, total):
            reference = "the best known" if known else "the best in this run"
        else:
            reference = f"the best known on {known:,}, and else from the best in this run"
        notes = [
            f"{counted(total, 'case')}. The shortfall is from {reference}.",
            "Means are over the cases answered, with 95% confidence intervals.",
        ]
        for rule, rows in self._rows.items():
            failed = [row for row in rows if row.outcome.error]
            if unfair := sum(not row.outcome.fair for row in rows) - len(failed):
                notes.append(
                    f"{rule} lacks the fairness asked for on {counted(unfair, 'case')}. There it "
                    "never counts as at best, and its shortfall may be below 0."
                )
            if failed:
                notes.append(
                    f"{rule} failed on {counted(len(failed), 'case')}, first on "
                    f"{failed[0].case.name!r}: {failed[0].outcome.error}"
                )
        return list(map(printable, notes))

    def __repr__(self) -> str:
        table = self._table()
        first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
        lines = [
            "  ".join([rule.ljust(first), *map(str.rjust, cells, widths)]) for rule, *cells in table
        ]
        return "\n".join([lines[0], "─" * len(lines[0]), *lines[1:], "", *self._notes()])

    def _repr_html_(self) -> str:
        headings, *lines = self._table()
        return notebook_table(headings, lines, len(lines), self._notes())


def _figures(rows: list[Row]) -> Figures:
    answers = [row.outcome for row in rows if not row.outcome.error]
    values = [answer.value for answer in answers]
    shortfalls = [row.shortfall for row in rows if not math.isnan(row.shortfall)]
    return {
        "cases": len(rows),
        "errors": len(rows) - len(answers),
        "at_best": sum(row.outcome.fair and row.shortfall <= 0 for row in rows),
        "value": _mean(values),
        "value_margin": _margin(values),
        "shortfall": _mean(shortfalls),
        "shortfall_margin": _margin(shortfalls),
        "worst_shortfall": max(shortfalls, default=math.nan),
        "eq1": _mean([answer.eq1 for answer in answers]),
        "ef1": _mean([answer.ef1 for answer in answers]),
        "seconds": _mean([answer.seconds for answer in answers]),
    }


def _mean(sample: Sequence[float]) -> float:
    return statistics.fmean(sample) if sample else math.nan


def _margin(sample: Sequence[float]) -> float:
    """Half the width of a 95% confidence interval for the mean, by Student's t."""
    from scipy.special import stdtrit

    if len(sample) < 2:
        return math.nan
    return float(stdtrit(len(sample) - 1, 0.975) * statistics.stdev(sample) / len(sample) ** 0.5)


def cells_of(figures: Figures, value_title: str | None = None) -> dict[str, str]:
    """One rule's figures as text, by heading. The mean value is there only if it has a title."""

    def cell(name: str, form: str, margin_form: str | None = None) -> str:
        if math.isnan(figures[name]):
            return "–"
        margin = figures.get(f"{name}_margin", math.nan)
        interval = "" if math.isnan(margin) else f" ± {margin:{margin_form or form}}"
        return f"{figures[name]:{form}}{interval}"

    value = {value_title: cell("value", ".5g", ".3g")} if value_title else {}
    return value | {
        "Shortfall": cell("shortfall", ".2%"),
        "Worst": cell("worst_shortfall", ".2%"),
        "At best": f"{figures['at_best']}/{figures['cases']}",
        "EQ1": cell("eq1", ".0%"),
        "EF1": cell("ef1", ".0%"),
        "Seconds": cell("seconds", ".5f" if figures["seconds"] < 0.01 else ".2f"),
    }
