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
    rounds: tuple[int, int] = (4, 16)  # as many as the work allows, within these
    work: int = 8_000_000  # in entries read
    slot_work: int = 100  # what a slot counts for in that
    spare_rounds: int = 16  # repeats of rounds in which the multipliers were still far off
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
class AnnealingParams:
    """For the annealing. Ranges are (least, most), and "each" is the items an agent."""

    core_each: int = 40  # of very many items, it works on this many an agent,
    least_core: int = 2000  # and at least this many
    core_sample: int = 12  # slots looked at for each item of that core,
    most_core_sample: int = 1 << 20  # and at most this many
    few_each: int = 30  # with up to this many, single items matter, and it cools twice
    many_each: int = 1000  # with more than this many, little is left to gain
    tiny_slots: int = 60  # with up to this many slots, it cools six times
    noise: float = 3  # on the multipliers, divided by each,
    noise_range: tuple[float, float] = (0.05, 0.3)  # within these
    rivals: tuple[int, int] = (8, 14)  # candidates for an item; the more with few each
    effort_per_slot: tuple[int, int] = (40, 4000)  # links tried
    least_effort: int = 200_000  # links tried in all
    effort_for_many: int = 500_000  # the most, with many each
    effort_between: int = 3_000_000  # the most, with neither few nor many
    effort_for_few: tuple[int, int] = (1_000_000, 10**7)  # the most, with few each,
    effort_per_agent: int = 30_000  # rising by this much for each agent
    temperature: float = 2  # at the start, divided by each,
    temperature_range: tuple[float, float] = (0.002, 0.5)  # within these
    cooling: float = 0.03  # the share of it that is left at the end
    smoothing: tuple[float, float] = (0.03, 4)  # of the level, at the end and at the start
    stages: tuple[int, int] = (20, 60)  # of a short cooling, and of a long one
    long_cooling: int = 100_000  # the effort above which a cooling is long
    eq1_penalty: tuple[float, float] = (0.2, 2)  # at the start; the most that multipliers add
    eq1_share: float = 0.3  # while EQ1 holds less often than this,
    eq1_growth: float = 1.15  # each stage raises the penalty by this factor
    budget_from: float = 0.4  # the share of stages after which the subsidy price is steered
    least_top: float = 1.01  # the highest multiplier counts as at least this


@dataclass(frozen=True)
class RestartParams:
    """For starting afresh around large goods."""

    caps: tuple[float, ...] = (1.0, 0.7)  # in shares; just below one, little can be evened out
    most_entries: int = 1 << 23  # larger matrices get no restart


@dataclass(frozen=True)
class PlacementParams:
    """For finding any allocation that avoids the clashes."""

    rounds: tuple[int, int] = (10, 200)  # of min-conflicts: at least; and the most that slots add
    slots_per_round: int = 20  # how many slots add a round
    round_effort: int = 1 << 19  # agents and clashes looked at in a round
    most_entries: int = 1 << 22  # up to this size, branch and bound has the last word,
    proof_effort: int = 20_000_000  # within this many nodes


@dataclass(frozen=True)
class BranchingParams:
    """For trying every allocation of a tiny problem."""

    most_slots: int = 24
    most_agents: int = 96
    effort: int = 1_000_000  # nodes


@dataclass(frozen=True)
class SearchParams:
    ascent: AscentParams = AscentParams()
    sampling: SamplingParams = SamplingParams()
    annealing: AnnealingParams = AnnealingParams()
    restart: RestartParams = RestartParams()
    placement: PlacementParams = PlacementParams()
    branching: BranchingParams = BranchingParams()
    second_bound_entries: int = 1 << 22  # below this size, equal multipliers give a bound too


DEFAULTS = SearchParams()
