"""The earlier allocation of `--keep`, and the part of it that `--freeze` fixes."""

from typing import Any

from fairsub._cli.output import say
from fairsub._errors import listing
from fairsub._files.building import with_more
from fairsub._files.constraints.patterns import matching_any
from fairsub._files.results.allocations import read_allocation
from fairsub._valuations.additive import Additive, additive_of
from fairsub._valuations.instance import contents


def earlier_bundles(path: str, instance: Additive) -> dict[Any, list[Any]]:
    earlier, inner = read_allocation(path, instance, lenient=True), contents(instance)
    if earlier.strangers:
        say(
            "note", f"{path}: no longer there, and left out: {listing(earlier.strangers, show=str)}"
        )
    now = set(inner.constraints.active)
    if inner.entitlements:
        now.add("entitlements")
    if dropped := [name for name in earlier.limits if name not in now]:
        say(
            "note", f"{path} was made with {', '.join(dropped)}; pass them again if they still hold"
        )
    return earlier.bundles


def with_frozen(instance: Additive, bundles: dict[Any, list[Any]], texts: list[str]) -> Additive:
    """These items go to just those who had them."""
    inner = contents(instance)
    named = (item for text in texts for item in matching_any(text, inner.items))
    items = [instance.items[inner.items.index(item, "--freeze")] for item in named]
    held = {agent: set(bundles.get(agent, ())) for agent in instance.agents}
    limits = {
        "assigned": {agent: [e for e in items if e in held[agent]] for agent in held},
        "forbidden": {agent: [e for e in items if e not in held[agent]] for agent in held},
    }
    return additive_of(with_more(inner, limits))
