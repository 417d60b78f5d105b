"""Each speed and memory ratio beside its target: `python -m bench.targets [SECTION ...]`."""

import sys
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import sparse

import fairsub
from bench.tables import against, print_table
from bench.yardstick import limit_seconds, numpy_squeeze, seconds, side_by_side
from fairsub.generators import CHORES, GOODS, family

SHAPES = [(10, 1_000_000), (100, 300_000)]
Rows = Iterator[list[object]]


def squeeze_and_limit(values: np.ndarray) -> tuple[float, float]:
    pairs = [(seconds(partial(fairsub.squeeze, values), 2), limit_seconds(values)) for _ in "ab"]
    return min(time for time, _ in pairs), min(limit for _, limit in pairs)


def peak_bytes(job: Callable[[], object]) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _family_rows(n: int, m: int) -> Rows:
    for name in (*GOODS, *CHORES, "mixed"):
        values = family(name, n, m)
        time, limit = squeeze_and_limit(values)
        row: list[object] = [name, f"{time * 1e3:.0f}"]
        row.append(against(time / limit, "≤", 2 if name == "uniform" else 10))
        if name in GOODS:
            even = values / values.sum(axis=1, keepdims=True)
            packing, plain = side_by_side(
                partial(fairsub.balanced_packing, even), partial(fairsub.squeeze, even), runs=2
            )
            row.append(against(packing / plain, "≤", 2))
        else:
            row.append("")
        found: list[fairsub.Result] = []
        searching = seconds(lambda: found.append(fairsub.allocate(values)), 1)  # noqa: B023
        gap = (found[0].welfare_bound - found[0].net_welfare) / abs(found[0].welfare_bound)
        yield [*row, against(searching / time, "≤", 10), f"{gap:.2%}"]


def families() -> None:
    headings = "Squeeze, ms", "÷ limit", "Packing ÷ Squeeze"
    for n, m in SHAPES:
        columns = f"{n} × {m:,}", *headings, "`allocate` ÷ Squeeze", "Below its bound"
        print_table(columns, _family_rows(n, m))


def _baseline_rows() -> Rows:
    for n, m in SHAPES:
        ratios = []
        for name in GOODS:
            values = family(name, n, m)
            ours = seconds(partial(fairsub.squeeze, values))
            ratios.append(seconds(partial(numpy_squeeze, values), 1) / ours)
        yield [f"{n} × {m:,}", against(min(ratios), "≥", 10), f"{max(ratios):.0f}"]


def baseline() -> None:
    print_table(["Speed over Squeeze in NumPy", "Lowest of the goods", "Highest"], _baseline_rows())


def _shape_rows() -> Rows:
    rng = np.random.default_rng(0)
    odd: dict[str, Callable[[int, int], np.ndarray]] = {
        "sorted": lambda n, m: np.sort(rng.random((n, m))),
        "constant": lambda n, m: np.ones((n, m)) * rng.random((n, 1)),
        "proportional": lambda n, m: rng.random(m) * rng.random((n, 1)),
        "heavy-tailed": lambda n, m: rng.pareto(0.5, (n, m)),
    }
    usual = {name: partial(family, name) for name in ("uniform", "identical")}
    cases = [(name, shape) for shape in SHAPES for name in (*odd, "identical")]
    for name, (n, m) in [*cases, ("uniform", (2, 10_000_000)), ("uniform", (5000, 20_000))]:
        values = (odd | usual)[name](n, m)
        time, limit = squeeze_and_limit(values)
        memory = peak_bytes(partial(fairsub.squeeze, values)) / (values.nbytes / 4 + 64 * m)
        ratio = against(time / limit, "≤", 10) if (n, m) in SHAPES else f"{time / limit:.1f}"
        yield [name, f"{n:,} × {m:,}", f"{time * 1e3:.0f}", ratio, against(memory, "≤", 1)]


def shapes() -> None:
    print_table(["Rows", "Size", "Squeeze, ms", "÷ limit", "Memory ÷ allowance"], _shape_rows())


def scaling() -> None:
    """Also draws `docs/scaling.svg`."""
    from matplotlib import rcParams
    from matplotlib.figure import Figure

    rcParams["svg.fonttype"] = "none"
    axes, rows = Figure((6.5, 3.6), layout="constrained").subplots(), []
    sizes = [10_000, 100_000, 1_000_000, 10_000_000]
    for name in ("uniform", "common"):
        times = [seconds(partial(fairsub.squeeze, family(name, 10, m)), 2) for m in sizes]
        axes.loglog(sizes, times, "o-", label=f"squeeze, {name}")
        rows.append([name, *(against(step, "≤", 13) for step in np.divide(times[1:], times[:-1]))])
    axes.loglog(
        sizes, [limit_seconds(family("uniform", 10, m)) for m in sizes], "k--", label="limit"
    )
    axes.set(xlabel="Items, for 10 agents", ylabel="Seconds")
    axes.legend()
    axes.figure.savefig("docs/scaling.svg", metadata={"Date": None})
    print_table(["Time for ten times the items", *(f"to {m:,}" for m in sizes[1:])], rows)


def _other_rows() -> Rows:
    rng = np.random.default_rng(0)
    stack = rng.random((100_000, 5, 20))
    loop, batch = side_by_side(
        lambda: [numpy_squeeze(values) for values in stack],
        lambda: fairsub.allocate_many(stack, method="squeeze").subsidy,
        runs=2,
    )
    yield ["100,000 instances of 5 × 20: speed over a NumPy loop", against(loop / batch, "≥", 20)]
    places = rng.integers(0, 10_000, 10**7, np.int32), rng.integers(0, 10**6, 10**7, np.int32)
    bids = sparse.csr_array((rng.random(10**7), places), shape=(10_000, 10**6))
    for rule in (fairsub.squeeze, fairsub.allocate):
        peak: list[int] = []
        time = seconds(lambda: peak.append(peak_bytes(lambda: rule(bids).check("eq1"))), 1)  # noqa: B023
        total = (peak[0] + bids.data.nbytes + bids.indices.nbytes) / 2**30
        what = (
            f"`{rule.__name__}` on 10,000 × 1,000,000 with 10 million entries ({time:.0f} s): GiB"
        )
        yield [what, against(total, "≤", 1)]
    evens = (fairsub.Additive(family(name, 10, 20_000)).normalized() for name in GOODS)
    share = min(fairsub.balanced_packing(x).welfare / fairsub.squeeze(x).welfare for x in evens)
    yield ["Packing's lowest share of Squeeze's welfare at 10 × 20,000", against(share, "≥", 0.9)]


def others() -> None:
    print_table(["Measure", "Figure"], _other_rows())


def _peer_rows() -> Rows:
    import fairpyx
    import prtpy
    from fairpyx.algorithms import iterated_maximum_matching, round_robin

    values = family("uniform", 100, 10_000)
    theirs = seconds(lambda: fairpyx.divide(round_robin, valuations=values), 1)
    ours = seconds(lambda: fairsub.squeeze(values))
    yield ["fairpyx's round robin", "`squeeze`", "100 × 10,000", against(theirs / ours, "≥", 1000)]
    whole = (1000 * family("uniform", 20, 400)).astype(int).tolist()
    theirs = seconds(lambda: fairpyx.divide(iterated_maximum_matching, valuations=whole), 1)
    ours = seconds(lambda: fairsub.iterated_matching(whole))
    yield ["fairpyx's iterated matching", "`iterated_matching`", "20 × 400", f"{theirs / ours:.0f}"]
    same = family("identical", 10, 100_000)
    theirs = seconds(lambda: prtpy.partition(prtpy.partitioning.greedy, 10, same[0].tolist()), 1)
    ours = seconds(lambda: fairsub.squeeze(same))
    yield ["prtpy's greedy partition", "`squeeze`", "10 × 100,000", f"{theirs / ours:.0f}"]


def peers() -> None:
    """Needs the environment of `make peers`."""
    print_table(["Peer", "Ours", "Size", "Speed over the peer"], _peer_rows())


if __name__ == "__main__":
    SECTIONS = {f.__name__: f for f in (families, baseline, shapes, scaling, others, peers)}
    for section in sys.argv[1:] or list(SECTIONS)[:-1]:
        SECTIONS[section]()
