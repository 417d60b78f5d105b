"""The search's tuning numbers. None of them affects a guarantee or the validity of a bound.

Sizes of values are in typical items: the mean size of an item's value to its keenest agent.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class AscentParams:
    """For the dual ascent that finds the multipliers."""

    sweeps: int = 5  # over the slots in a round, that is, on one listing of candidates
    offset: float = 0.03  # the share of its first multiplier below which an agent sheds value
    trust: float = 0.1  # how far beyond the noise a multiplier may move within a round
    rivals: int = 7  # candidates for an item, besides its owners
    first_noise: float = 0.8  # on the multipliers, as a share of them
    noise_decay: float = 0.025  # the share of that which is left in the last round
    first_temperature: float = 3.0  # gaining this much divides a multiplier by about e
    last_temperature: tuple[int, int] = (100, 1000)  # twice the slots an agent, within these
    damping: float = 0.5  # of a mean utility, added to that where portions follow multipliers
    rounds: tuple[int, int] = (4, 16)  # as many as the work allows, within these
    tiny_slots: int = 24  # with up to this many slots, the fewest rounds will do
    work: int = 8_000_000  # in entries read
    slot_work: int = 100  # what a slot counts for in that
    spare_rounds: int = 16  # repeats of rounds in which the multipliers were still far off
    misleading: float = 0.15  # a bound this much worse than equal multipliers' discards them
    hopeless: float = 0.3  # one this much worse ends the bidding before its spare rounds are over
    units_each: int = 16  # a budget is cut into at least this many units an agent
    typical_sample: int = 4096  # items from which the typical one is estimated
    runs: int = 8192  # a sweep visits about this many runs of neighbouring slots
    longest_run: int = 64  # slots in such a run


@dataclass(frozen=True)
class SamplingParams:
    """For a large problem, whose multipliers come from a sample and are then refined."""

    least_slots_each: int = 600  # it is large with more slots an agent than this,
    least_items: int = 20_000  # and more items than this
    one_in: tuple[int, int] = (32, 8)  # the sample has between one item in each of these
    items_each: int = 150  # and within that, this many items an agent
    rounds: int = 10  # the most rounds of refining
    rivals: int = 3  # candidates for an item, besides its owners
    noise: float = 0.04  # on the multipliers
    temperature: float = 100  # at the start of each round
    level_spread: float = 0.5  # a round ends when richest and poorest are this close
    good_spread: float = 30  # refining ends when they are this close,
    progress: float = 0.7  # or when a round leaves more than this share of their distance
    widening: float = 3  # of the trust radius, when a multiplier presses on it twice running
    narrowing: float = 0.5  # of the trust radius, when a multiplier turns round
    headroom: float = 1.5  # within a sweep, a multiplier may pass its radius by this factor


@dataclass(frozen=True)
class BalancingParams:
    """For bringing the agents of a sparse matrix to one level, one after another."""

    least_agents: int = 200  # it runs with this many agents,
    least_each: int = 10  # this many items an agent,
    most_budget: float = 1  # and a budget of at most this much an agent
    rivals: int = 7  # candidates for an item, besides its owner
    margin: float = 0.06  # by which the level is below the best one for divisible items
    price: float = 1.5  # of ending below it
    saving_price: float = 30  # the same, if only saving counts
    stiffness: float = 0.03  # the price of the squared distance from it
    attempts: int = 4  # while the aim is missed, or the subsidy is more than the margins,
    growth: float = 2  # the margin and the price grow by this factor
    large_entries: int = 1 << 20  # with this many values, the annealing is left out
    near: float = 0.25  # once the answer is this near to the bound, for each agent


@dataclass(frozen=True)
class FlowParams:
    """For the pool of pairs that the flow works on."""

    agents_per_spare: int = 8  # a pass offers an item one agent in this many, beyond its copies,
    spare: tuple[int, int] = (1, 4)  # within these
    wide: int = 64  # with this many items an agent, a sample gives the first prices
    one_in: int = 3  # the sample has one item in this many
    noise: float = 2.0**-20  # that breaks ties meanwhile, as a share of the largest value


@dataclass(frozen=True)
class Schedule:
    """One cooling. The heat multiplies the temperature, and the smoothing is of the level."""

    first_heat: float
    last_heat: float
    first_smoothing: float
    last_smoothing: float


@dataclass(frozen=True)
class AnnealingParams:
    """For the annealing. Ranges are (least, most), and "each" is the items an agent."""

    core_each: int = 40  # of very many items, it works on this many an agent,
    least_core: int = 2000  # and at least this many
    core_sample: int = 12  # slots looked at for each item of that core,
    most_core_sample: int = 1 << 20  # and at most this many
    few_each: int = 30  # with up to this many, single items matter, and it cools twice
    many_each: int = 1000  # with more than this many, little is left to gain
    small_slots: int = 60  # with up to this many slots, it cools three times as often
    tiny_slots: int = 24  # with up to this many, it also follows `warm_schedules`
    noise: float = 3  # on the multipliers, divided by each,
    noise_range: tuple[float, float] = (0.05, 0.3)  # within these
    rivals: int = 8  # candidates for an item
    rivals_with_few: int = 14  # the same, with few each
    effort_per_slot: tuple[int, int] = (40, 5000)  # links tried
    least_effort: int = 200_000  # links tried in all
    effort_for_many: int = 500_000  # the most, with many each
    effort_between: int = 3_000_000  # the most, with neither few nor many
    effort_for_few: tuple[int, int] = (1_000_000, 10**7)  # the most, with few each,
    effort_per_agent: int = 30_000  # rising by this much for each agent
    temperature: float = 2  # at the start, divided by each,
    temperature_range: tuple[float, float] = (0.002, 0.5)  # within these
    # From a firmer start, the agents may settle at quite another level.
    schedules: tuple[Schedule, ...] = (Schedule(1, 0.03, 4, 0.03), Schedule(0.5, 0.015, 1, 0.03))
    # A tiny problem freezes early, and may have its best answers far from where it does.
    warm_schedules: tuple[Schedule, ...] = 4 * (Schedule(2, 0.6, 0.5, 0.03),)
    stages: int = 20  # of a short cooling
    long_stages: int = 60  # of a long one
    threaded_cooling: int = 400_000  # the effort from which a cooling is worth a thread
    shared_effort: float = 4  # from this multiple of the usual work, one cooling becomes two
    long_cooling: int = 100_000  # the effort above which a cooling is long
    eq1_penalty: tuple[float, float] = (0.2, 2)  # at the start; the most that multipliers add
    eq1_share: float = 0.3  # while EQ1 holds less often than this,
    eq1_growth: float = 1.15  # each stage raises the penalty by this factor
    budget_from: float = 0.4  # the share of stages after which the subsidy price is steered
    longest: int = 3  # agents in a chain after the first
    flow_longest: int = 5  # the same, with a flow
    flow_rivals: int = 8  # with a flow: candidates for an item, besides its owners
    margin_sample: int = 4096  # items from which the margin is estimated
    margin_rivals: int = 3  # the rivals of each that count in it,
    most_margin: float = 2  # each for at most this much
    flow_effort_per_slot: int = 14_000  # links tried, with a flow and few each,
    flow_effort: int = 15_000_000  # and at most this many,
    flow_least_effort_per_slot: int = 300  # unless that is less than this a slot
    flow_temperature: float = 0.5  # at the start, in margins,
    flow_least_temperature: float = 0.01  # plus this much
    flow_schedules: tuple[Schedule, ...] = (Schedule(1, 0.1, 0.3, 0.001),)
    soft_effort_per_slot: int = 30_000  # links tried, where rows may be broken,
    soft_effort: tuple[int, int] = (200_000, 6_000_000)  # within these
    soft_longest: int = 2  # agents in a chain after the first
    soft_temperature: float = 0.15  # at the start
    soft_schedules: tuple[Schedule, ...] = (Schedule(1, 0.1, 0.5, 0.03),)
    keep_price: float = 1e4  # of a previous pair, in largest values
    keep_decay: float = 2  # divides it in each stage that misses what comes before keeping
    low_keep_price: float = 4  # in place of `keep_price`, when that has missed what comes first
    high_eq1_penalty: float = 10  # at the start, in the same case
    # Among ties in maximin, the charges for falling below the floor: firm, and then soft.
    floor_weights: tuple[float, float] = (1e6, 2.5)
    floor_share: float = 0.5  # of the usual effort, for those ties
    tie_share: float = 0.25  # of the usual effort, for ties in welfare
    most_tie_slots: int = 2000  # with more slots than this, those ties are left as they fall
    least_top: float = 1.01  # the highest multiplier counts as at least this


@dataclass(frozen=True)
class RestartParams:
    """For starting afresh around large goods."""

    caps: tuple[float, ...] = (1.0, 0.7)  # in shares; just below one, little can be evened out
    least_slots: int = 25  # smaller problems are annealed warm enough to do without
    most_entries: int = 1 << 23  # larger matrices get no restart


@dataclass(frozen=True)
class PriceParams:
    """For the subgradient method on the flow."""

    rounds: int = 24  # the most flows
    work: int = 100_000_000  # no more are begun after this much work
    first_step: float = 0.05  # of a price, for an agent with the usual excess
    longest_step: float = 0.5  # as a share of the price, or of 1 if that is more
    growth: float = 1.3  # of a step that keeps its direction
    shrinking: float = 0.6  # of one that turns
    clip: float = 2  # an excess counts as at most this many times the usual one


@dataclass(frozen=True)
class PenaltyParams:
    """For the weights on broken rows."""

    row_weight: float = 0.5  # at first, for an item too many or too few
    target_weight: float = 1  # the least, for each unit by which a standing is off the target
    period: int = 1000  # links tried between two changes of the weights
    growth: float = 1.03  # of the weight of a broken row, in each period
    row_decay: float = 0.99  # of all rows' weights, in a period that ends with none broken
    target_decay: float = 0.999  # of the weights on the target, in each period
    splitting: float = 0  # the share of the work that goes to dividing two bundles afresh
    guided: float = 0.75  # the share of the links that pass on an item which is in the way
    focus: float = 0.6  # the share of the chains that start from a broken row


@dataclass(frozen=True)
class TargetParams:
    """For packing under a level."""

    # The temperature in one round after another, as a share of a typical item or of the room left.
    heats: tuple[float, ...] = (0.3, 0.03)
    growth: float = 1.1  # as in `PenaltyParams`
    finest: float = 1e-4  # the least step of the level, where it is not a whole number
    patience: int = 8_000_000  # links tried without a gain,
    patience_per_slot: int = 100_000  # and at most this many for each slot
    rounds: int = 3  # all its work is at most this many times the patience
    attempts: int = 20  # a larger step is given up after the patience divided by this,
    least_attempt: int = 200_000  # or after this many links
    overhead: int = 10_000  # what measuring a gain counts for, in links
    splitting: float = 0.5  # as in `PenaltyParams`, where items are alike to all and unconstrained
    misses_to_shake: int = 4  # there, so many missed attempts are followed by a hot spell
    shaking: int = 100  # of this many links for each slot
    tight_entries: int = 200_000  # up to this size, it also packs at precise multipliers,
    tight_heat: float = 0.2  # at this heat and with weights that stay as they are
    tight_rounds: int = 400  # of the subgradient method that finds those,
    tight_steps: tuple[float, float] = (0.05, 1e-4)  # whose first and last steps are these shares
    many_agents: int = 200  # from this many, the poorest are lifted before the annealing,
    lifting_per_agent: int = 200  # with this patience for each agent


@dataclass(frozen=True)
class FeasibilityParams:
    """For meeting the constraints that a flow cannot keep."""

    effort_per_slot: tuple[int, int] = (3000, 50_000)  # links tried, within these for each slot,
    effort: int = 5_000_000  # and otherwise this many
    heat: float = 0.05  # the temperature
    most_entries: int = 1 << 21  # up to this size, branch and bound has the last word,
    proof_effort: int = 20_000_000  # within this many nodes


@dataclass(frozen=True)
class ProgramParams:
    """For the linear and the integer programs."""

    variables: int = 40_000  # the linear program is solved with up to this many pairs,
    entries: int = 600_000  # and this many entries in its rows;
    overtime_growth: int = 5  # under a time limit, with this many times as many
    iterations: int = 30_000  # of the simplex method
    backstop: int = 10  # seconds for one call, since no count bounds all that HiGHS does
    rivals: int = 4  # candidates for an item by its reduced values, besides its owners
    core: int = 600  # the pairs that the first integer program may change
    gap: float = 0.002  # it stops this near to its bound, or after so many
    nodes: int = 10  # of its branch and bound
    clashing_gap: float = 0.06  # with clashes, it runs only this near to the linear program
    settlement_gap: float = 0.03  # a plain settlement gets one if it is further from its bound
    settlement_nodes: int = 300  # for a settlement, whose program has few rows
    settlement_core: int = 2000  # in place of `core`, likewise
    core_growth: int = 3  # of the core under a time limit, each time that it is solved
    time_share: float = 0.7  # under a time limit, each step gets this share of the time so far
    first_agents: int = 4  # in a neighbourhood; more while it is quickly solved
    neighbourhood_seconds: float = 0.3  # the most for one


@dataclass(frozen=True)
class BranchingParams:
    """For trying every allocation of a tiny problem."""

    usual_slots: int = 24  # it runs with up to this many slots,
    most_slots: int = 32  # or this many while the budget or the fairness is not met
    most_agents: int = 96
    rounds: int = 50  # of the subgradient method
    first_effort: int = 120_000  # nodes, before any other step;
    few_allocations: int = 1 << 22  # with up to this many allocations in all,
    patience: int = 4  # this many times as many, which still costs less than annealing
    effort: int = 100_000  # nodes, after the other steps
    persistence: int = 400  # multiplies that while the budget or the fairness is not met


@dataclass(frozen=True)
class SearchParams:
    ascent: AscentParams = AscentParams()
    sampling: SamplingParams = SamplingParams()
    balancing: BalancingParams = BalancingParams()
    flow: FlowParams = FlowParams()
    annealing: AnnealingParams = AnnealingParams()
    restart: RestartParams = RestartParams()
    prices: PriceParams = PriceParams()
    penalties: PenaltyParams = PenaltyParams()
    target: TargetParams = TargetParams()
    feasibility: FeasibilityParams = FeasibilityParams()
    programs: ProgramParams = ProgramParams()
    branching: BranchingParams = BranchingParams()
    levels_work: int = 200_000_000  # the most, for one item an agent
    levels_entries: int = 1 << 24  # with more values than this, their levels are not tried
    extremes_entries: int = 1 << 20  # with more values than this, the largest items give bounds
    extremes_each: int = 30  # only with up to this many slots an agent
    retries: int = 3  # rounds to add before constraints or a named fairness are given up,
    most_retried_slots: int = 1000  # with up to this many slots


DEFAULTS = SearchParams()
