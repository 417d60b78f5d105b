"""Letting `fairpyx.divide` call our rules."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from fairsub._results.result import Result
from fairsub._valuations import fairpyx

Rule = TypeVar("Rule", bound=Callable[..., Result])


def serves_fairpyx(rule: Rule) -> Rule:
    """`divide` passes a builder and ignores what comes back, so the items go into the builder."""

    @wraps(rule)
    def serving(instance: Any, *arguments: Any, **options: Any) -> Result:
        if not fairpyx.is_builder(instance):
            return rule(instance, *arguments, **options)
        result = rule(fairpyx.from_instance(instance.instance, instance), *arguments, **options)
        for agent, bundle in result.bundles.items():
            for item in bundle:
                instance.give(agent, item)
        return result

    return cast(Rule, serving)
