"""How many got their first choice, their second and so on, if a file had choices or bids."""

from collections import Counter, defaultdict

import numpy as np

from fairsub._results.result import Result
from fairsub._valuations.additive import Additive
from fairsub._valuations.instance import contents


class Choices:
    """What the holders called their items. It is false if the values were plain numbers.

    Attributes:
        of_agent: For each agent, how many of its items were each choice, from the best down.
        totals: The same for all agents together, with the choices that nobody got.
        caption: What the totals count.
    """

    def __init__(self, result: Result, as_written: Additive | None = None) -> None:
        """`as_written` is the instance before it was normalized, if it was."""
        instance = result.instance if as_written is None else as_written
        self.of_agent: list[dict[str, int]] = []
        self.totals: dict[str, int] = {}
        self.caption = ""
        if not isinstance(instance, Additive) or not contents(instance).choices:
            return
        inner = contents(instance)
        names = _names_by_value(inner.choices)
        agents, items = contents(result.instance).constraints.held(result.owner)
        values = inner.in_units(inner.matrix.at(agents, items)).astype(float).tolist()
        got = [names.get(value, "other") for value in values]
        overall = Counter(got)
        order = [*names.values(), "other"]
        places = {name: place for place, name in enumerate(order)}
        self.of_agent = [{} for _ in instance.agents]
        pairs = Counter(zip(agents.tolist(), got, strict=True))
        for agent, name in sorted(pairs, key=lambda pair: places[pair[1]]):
            self.of_agent[agent][name] = pairs[agent, name]
        worst = max((places[name] for name in overall if name != "other"), default=0)
        self.totals = {x: overall[x] for x in order if overall[x] or places[x] <= worst}
        counts = np.bincount(agents, minlength=len(instance.agents))
        if counts.max() > 1:
            self.caption = "How many of the items handed out were each choice"
            return
        self.caption = "How many people got each choice"
        if not counts.all():
            self.totals["nothing"] = int((counts == 0).sum())

    def __bool__(self) -> bool:
        return bool(self.totals)


def _names_by_value(choices: tuple[tuple[str, float], ...]) -> dict[float, str]:
    """From the best down. Choices with the same score cannot be told apart, and share a name."""
    alike = defaultdict(list)
    for name, value in sorted(choices, key=lambda choice: -choice[1]):
        alike[value].append(name)
    return {value: " or ".join(names) for value, names in alike.items()}
