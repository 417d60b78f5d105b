"""The chart of value plus payment reaching the common level, as SVG."""

from html import escape

from fairsub._reports.wording import figure, printable
from fairsub._results.result import Result, level_of
from fairsub._valuations.numbers import Number

MOST_NAMED = 40
"""With more agents, bars are thin, sorted and without names."""

_WIDTH, _TOP = 900, 30


def level_chart(result: Result) -> str:
    utilities, payments = result.utilities.tolist(), result.payments.tolist()
    n, level = len(utilities), level_of(result)
    named = n <= MOST_NAMED
    left, step = (170, 26.0) if named else (10, 400 / n)
    low, high = min(0, *utilities), max(0, level)

    def x(value: Number) -> float:
        return left + (_WIDTH - left - 10) * float((value - low) / ((high - low) or 1))

    def bar(kind: str, y: float, start: Number, end: Number, height: float) -> str:
        near, far = sorted((x(start), x(end)))
        box = f'x="{near:.1f}" y="{y:.2f}" width="{far - near:.1f}" height="{height:.2f}"'
        return f'<rect class="{kind}" {box}/>'

    shapes, height = [], step - 6 * named
    for row, agent in enumerate(range(n) if named else sorted(range(n), key=payments.__getitem__)):
        y, utility, name = (
            _TOP + row * step,
            utilities[agent],
            printable(result.instance.agents[agent]),
        )
        # A payment for chores runs back along the cost, so it is drawn thinner where there is room.
        inset = height / 4 if named and utility < 0 else 0
        label = name if len(name) < 21 else name[:19] + "…"
        shapes.append(
            f"<g><title>{escape(name)}: {figure(utility)} + {figure(payments[agent])}</title>"
            + bar("value", y, 0, utility, height)
            + bar("payment", y + inset, utility, level, height - 2 * inset)
            + (
                f'<text x="{left - 8}" y="{y + 15}" text-anchor="end">{escape(label)}</text>'
                * named
            )
            + "</g>"
        )
    bottom, at = _TOP + n * step, x(level)
    return (
        f'<svg viewBox="0 0 {_WIDTH} {bottom + 24:.0f}" role="img" '
        f"{'' if named else 'shape-rendering=crispEdges '}"
        f'aria-label="Each value plus its payment reaches {figure(level)}">{"".join(shapes)}'
        f'<path d="M{at:.1f} 22V{bottom:.0f}"/>'
        f'<text x="{at:.1f}" y="16" text-anchor="{"end" if at > _WIDTH / 2 else "start"}">'
        f"Common level: {figure(level)}</text>"
        f'<text x="{left}" y="{bottom + 18:.0f}">{figure(low)}</text>'
        f'<text x="{_WIDTH - 10}" y="{bottom + 18:.0f}" text-anchor="end">{figure(high)}</text>'
        "</svg>"
    )
