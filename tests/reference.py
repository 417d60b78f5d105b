"""Plain versions and brute force, written from the definitions and sharing no code with fairsub.

A valuation here is a function of a frozenset of item indices, and an allocation is a list of
frozensets.
"""

import itertools
import math
from fractions import Fraction


def additive(values):
    return [lambda bundle, row=list(row): sum(row[e] for e in sorted(bundle)) for row in values]


def bundles_of(owner, n):
    return [frozenset(e for e, agent in enumerate(owner) if agent == i) for i in range(n)]


def allocations(n, m):
    return (bundles_of(owner, n) for owner in itertools.product(range(n), repeat=m))


def subsets(items):
    items = list(items)
    sizes = range(len(items) + 1)
    return [frozenset(chosen) for size in sizes for chosen in itertools.combinations(items, size)]


def utilities(valuations, bundles):
    return [value(bundle) for value, bundle in zip(valuations, bundles, strict=True)]


def subsidy(levels):
    return sum(max(levels) - level for level in levels)


def nash_key(levels):
    positive = [level for level in levels if level > 0]
    return len(positive), math.prod(positive)


OBJECTIVES = {
    "subsidy": lambda levels: -subsidy(levels),
    "welfare": sum,
    "net_welfare": lambda levels: sum(levels) - subsidy(levels),
    "nash": nash_key,
    "leximin": sorted,
    "maximin": min,
}


def squeeze(values, owner=None, as_published=False):
    """The owner of each item and the utilities, by the listing."""
    n, m = len(values), len(values[0])
    owner = [-1] * m if owner is None else list(owner)
    levels = utilities(additive(values), bundles_of(owner, n))
    is_chore = [min(column) < 0 and max(column) <= 0 for column in zip(*values, strict=True)]
    while free := [e for e in range(m) if owner[e] < 0]:
        rich, poor = levels.index(max(levels)), levels.index(min(levels))
        high, low = values[rich], values[poor]
        chores = [
            e for e in free if high[e] < 0 or (high[e] == 0 and (as_published or is_chore[e]))
        ]
        goods = [
            e for e in free if low[e] > 0 or (low[e] == 0 and (as_published or not is_chore[e]))
        ]
        if chores:
            agent, taken = rich, [max(chores, key=high.__getitem__)]
        else:
            agent, taken = poor, [max(goods, key=low.__getitem__)] if goods else free
        for item in taken:
            owner[item] = agent
            levels[agent] += values[agent][item]
    return owner, levels


def within(mine, own, theirs, other, every):
    """Whether one item, or every relevant item, closes the gap from mine(own) to theirs(other)."""
    low, high = mine(own), theirs(other)
    if low >= high:
        return True
    goods = [low >= theirs(other - {e}) for e in other if theirs(other - {e}) < high]
    chores = [mine(own - {e}) >= high for e in own if mine(own - {e}) > low]
    return all(goods + chores) if every else any(goods + chores)


def holds(name, valuations, bundles):
    n = len(bundles)
    pairs = list(itertools.permutations(range(n), 2))
    v, held = valuations, bundles
    if name == "eq":
        return len(set(utilities(v, held))) == 1
    if name == "local_eq1":
        return locally_eq1(v, held)
    if name == "ef":
        return all(v[i](held[i]) >= v[i](held[j]) for i, j in pairs)
    if name == "eq_ef":
        pay = [max(utilities(v, held)) - level for level in utilities(v, held)]
        return all(v[i](held[i]) + pay[i] >= v[i](held[j]) + pay[j] for i, j in pairs)
    if name == "envy_freeable":
        orders = itertools.permutations(held)
        return sum(utilities(v, held)) == max(sum(utilities(v, order)) for order in orders)
    judge = (lambda i, j: j) if name.startswith("eq") else (lambda i, j: i)
    return all(within(v[i], held[i], v[judge(i, j)], held[j], name[2] == "x") for i, j in pairs)


def proportional(name, valuations, bundles, copies, shares=None):
    """For "prop" or "prop1", given the number of copies of each item."""
    shares, items = shares or [1] * len(bundles), range(len(copies))
    for value, own, share in zip(valuations, bundles, shares, strict=True):
        whole = sum(
            value(frozenset(e for e in items if copies[e] > k)) for k in range(max([0, *copies]))
        )
        options = [value(own)]
        for e in items if name == "prop1" else ():
            if e in own:
                options.append(value(own - {e}))
            if copies[e] > (e in own):
                options.append(value(own) + value(frozenset({e})) if e in own else value(own | {e}))
        if max(options) * sum(shares) < whole * share:
            return False
    return True


def maximin_share(value, allocations, shares, agent):
    lowest = (
        min(Fraction(value(b), e) for b, e in zip(a, shares, strict=True)) for a in allocations
    )
    return max(lowest) * shares[agent]


def dominates(ours, theirs):
    return ours != theirs and all(a >= b for a, b in zip(ours, theirs, strict=True))


def round_robin(values):
    owner, n = [-1] * len(values[0]), len(values)
    for turn in range(len(owner)):
        free = [e for e, agent in enumerate(owner) if agent < 0]
        owner[max(free, key=values[turn % n].__getitem__)] = turn % n
    return owner


def envy_free_payments(valuations, bundles):
    """The heaviest simple path from each agent."""
    agents = range(len(bundles))

    def weight(path):
        steps = itertools.pairwise(path)
        return sum(valuations[i](bundles[j]) - valuations[i](bundles[i]) for i, j in steps)

    paths = [path for size in agents for path in itertools.permutations(agents, size + 1)]
    return [max(weight(path) for path in paths if path[0] == i) for i in agents]


def allows(bundles, m, **limits):
    """Whether an allocation meets the constraints, which are given by index."""
    n = len(bundles)
    pairs = {(i, e) for i in range(n) for e in bundles[i]}
    copies = limits.get("copies") or [1] * m
    fewest = limits.get("min_copies") or (copies if limits.get("complete", True) else [0] * m)
    capacities, minimums = limits.get("capacities") or [m] * n, limits.get("minimums") or [0] * n
    counts = [(fewest[e], range(n), [e], copies[e]) for e in range(m)]
    counts += [(minimums[i], [i], range(m), capacities[i]) for i in range(n)]
    counts += [(0, [i], pair, 1) for pair in limits.get("clashes") or () for i in range(n)]
    counts += [(1, [i], [e], 1) for i, items in limits.get("assigned", {}).items() for e in items]
    for quota in limits.get("quotas", ()):
        agents = range(n) if quota["agents"] is None else quota["agents"]
        for group in [agents] if quota["together"] else ([i] for i in agents):
            counts.append((quota["at_least"], group, quota["items"], quota["at_most"]))
    if "forbidden" in limits and any(limits["forbidden"][i][e] for i, e in pairs):
        return False
    if "allowed" in limits and not all(limits["allowed"][i][e] for i, e in pairs):
        return False
    return all(
        least <= len(pairs.intersection(itertools.product(agents, items))) <= most
        for least, agents, items, most in counts
    )


def feasible(n, m, **limits):
    """Every allocation that the constraints allow."""
    copies = limits.get("copies") or [1] * m
    choices = [[who for who in subsets(range(n)) if len(who) <= count] for count in copies]
    for holders in itertools.product(*choices):
        bundles = [frozenset(e for e in range(m) if i in holders[e]) for i in range(n)]
        if allows(bundles, m, **limits):
            yield bundles


def locally_eq1(valuations, bundles, allowed=lambda bundles: True):
    """Whether no pair that breaks EQ1 has a pass or swap that leaves both above the lower."""
    v, held = valuations, bundles
    for low, high in itertools.permutations(range(len(held)), 2):
        if within(v[low], held[low], v[high], held[high], False):
            continue
        offers = ([set(), *({e} for e in held[a] - held[b])] for a, b in ((low, high), (high, low)))
        for given, taken in itertools.product(*offers):
            after = list(held)
            after[low], after[high] = held[low] - given | taken, held[high] - taken | given
            if min(v[low](after[low]), v[high](after[high])) > v[low](held[low]) and allowed(after):
                return False
    return True


def best(objective, valuations, candidates, fairness=None, budget=None):
    """The best (objective, welfare) among all feasible allocations that qualify, or None."""
    scores, candidates = [], list(candidates)
    known = set(map(tuple, candidates))

    def fair(bundles):
        if fairness == "local_eq1":
            return locally_eq1(valuations, bundles, lambda after: tuple(after) in known)
        return fairness in (None, "none") or holds(fairness, valuations, bundles)

    for bundles in candidates:
        levels = utilities(valuations, bundles)
        if (budget is None or subsidy(levels) <= budget) and fair(bundles):
            scores.append((OBJECTIVES[objective](levels), sum(levels)))
    return max(scores, default=None)


def brute_force(values, objective, **conditions):
    """`best` over all allocations of a NumPy matrix."""
    return best(objective, additive(values.tolist()), allocations(*values.shape), **conditions)
