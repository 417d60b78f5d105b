"""What `compare` returns."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fairsub._choices import Backend
from fairsub._errors import require
from fairsub._reports.wording import printable
from fairsub._results.views import frame
from fairsub.benchmark._case import Case
from fairsub.benchmark._rows import COLUMNS, Row, rows_of
from fairsub.benchmark._summary import Summary
from fairsub.benchmark._trial import Outcome


class Comparison:
    """How each rule did on each case. It prints as its summary; the constructor is not public.

    A shortfall is how much worse a value is than the case's best known figure, as a share of that
    figure. Without one, it is from the best answer in the run that has the case's fairness.

    >>> print(fairsub.benchmark.compare("squeeze", [[[6, 1], [2, 5]]]))  # doctest: +ELLIPSIS
    Rule     Net welfare  Shortfall  Worst  At best   EQ1   EF1  Seconds
    ...
    """

    def __init__(self, cases: Sequence[Case], outcomes: Mapping[str, Sequence[Outcome]]) -> None:
        self._rows = rows_of(cases, outcomes)

    def to_frame(self, *, backend: Backend = "pandas") -> Any:
        """A "pandas" or "polars" data frame, with a row for each rule and case.

        The columns are rule, case, seconds, value (of the case's objective), shortfall, subsidy,
        welfare, net_welfare, eq1, ef1 and error. After an error the measures are NaN or False.

        >>> fairsub.benchmark.compare(["squeeze", "allocate"], [[[6, 1], [2, 5]]]).to_frame().shape
        (2, 11)
        """
        columns = map(list, zip(*(row.cells() for row in self._rows), strict=True))
        return frame(dict(zip(COLUMNS, columns, strict=True)), backend)

    def summary(self) -> Summary:
        """A mapping from each rule to its figures, which prints as a table, in notebooks too.

        "cases", "errors" and "at_best" are counts. "value", "shortfall", "seconds", "eq1" and
        "ef1" are means over the cases answered. "value_margin" and "shortfall_margin" are half the
        width of a 95% confidence interval, and "worst_shortfall" is the largest.

        >>> fairsub.benchmark.compare("squeeze", [[[6, 1], [2, 5]]]).summary()["squeeze"]["at_best"]
        1
        """
        return Summary(self._rows)

    def plot(self, *, ax: Any = None) -> Any:
        """Draw shortfall against time: a dot for each answer, and each rule's mean. Extra: `plot`.

        The bars are 95% confidence intervals. It draws on `ax` or a new figure, and returns the
        Matplotlib axes.

        >>> fairsub.benchmark.compare("squeeze", [[[6, 1], [2, 5]]]).plot().get_ylabel()
        'Shortfall, %'
        """
        if ax is None:
            ax = require("matplotlib.pyplot", "plot", "Plotting").subplots(layout="constrained")[1]
        ax.set_yscale("symlog", linthresh=1)
        means, labels = [], []
        for rule, figures in self.summary().items():
            own = [row for row in self._rows if row.rule == rule and not math.isnan(row.shortfall)]
            mean, margin = 100 * figures["shortfall"], 100 * figures["shortfall_margin"]
            means.append(
                ax.errorbar(figures["seconds"], mean, np.nan_to_num(margin), fmt="D", capsize=4)
            )
            seconds = [row.outcome.seconds for row in own]
            shortfalls = [100 * row.shortfall for row in own]
            colour = means[-1][0].get_color()
            ax.scatter(seconds, shortfalls, 12, color=colour, alpha=0.35, linewidths=0)
            failed = f" ({figures['errors']} failed)" if figures["errors"] else ""
            labels.append(printable(rule).replace("$", r"\$") + failed)
        if any(not math.isnan(row.shortfall) for row in self._rows):
            ax.set_xscale("log")
        ax.yaxis.set_major_formatter("{x:,g}")
        ax.set(xlabel="Seconds", ylabel="Shortfall, %")
        # Matplotlib 3.8 drops a label that starts with an underscore, so they are set afterwards.
        style = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 3, "frameon": False}
        legend = ax.legend(means, ["rule"] * len(means), **style)
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)
        return ax

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def rows_in(comparison: Comparison) -> list[Row]:
    return comparison._rows
