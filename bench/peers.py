"""Speed beside other libraries, in the environment of `make peers`: `python -m bench.peers`."""

from collections.abc import Iterator

import fairpyx
import prtpy
from fairpyx.algorithms import iterated_maximum_matching, round_robin

import fairsub
from bench.tables import against, print_table
from bench.yardstick import seconds
from fairsub.generators import family


def rows() -> Iterator[list[str]]:
    values = family("uniform", 100, 10_000)
    theirs = seconds(lambda: fairpyx.divide(round_robin, valuations=values), 1)
    ours = seconds(lambda: fairsub.round_robin(values))
    yield [
        "fairpyx's round robin",
        "`round_robin`",
        "100 × 10,000",
        against(theirs / ours, "≥", 1000),
    ]
    whole = (1000 * family("uniform", 20, 400)).astype(int).tolist()
    theirs = seconds(lambda: fairpyx.divide(iterated_maximum_matching, valuations=whole), 1)
    ours = seconds(lambda: fairsub.iterated_matching(whole))
    yield ["fairpyx's iterated matching", "`iterated_matching`", "20 × 400", f"{theirs / ours:.0f}"]
    same = family("identical", 10, 100_000)
    theirs = seconds(lambda: prtpy.partition(prtpy.partitioning.greedy, 10, same[0].tolist()), 1)
    ours = seconds(lambda: fairsub.squeeze(same))
    yield ["prtpy's greedy partition", "`squeeze`", "10 × 100,000", f"{theirs / ours:.0f}"]


if __name__ == "__main__":
    print_table(["Peer", "Ours", "Size", "Speed over the peer"], rows())
