"""`allocate` on a matrix that is larger than the workers' memory: `python -m bench.cluster`."""

import time

import dask.array
from distributed import Client, LocalCluster

import fairsub
from bench.tables import print_table

WORKERS, MEMORY = 2, 600 * 10**6

if __name__ == "__main__":
    cluster = LocalCluster(
        n_workers=WORKERS,
        threads_per_worker=1,
        memory_limit=MEMORY,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    )
    with cluster, Client(cluster):
        values = dask.array.random.default_rng(0).random((100, 2_500_000), chunks=(100, 50_000))
        start = time.perf_counter()
        values.max().compute()
        reading = time.perf_counter() - start
        result = fairsub.allocate(values)
        seconds = time.perf_counter() - start - reading
        figures = {
            "Matrix, GB": values.nbytes / 1e9,
            "Workers' memory, GB": WORKERS * MEMORY / 1e9,
            "Seconds": f"{seconds:.0f}",
            "÷ one pass over the blocks": f"{seconds / reading:.1f}",
            "EQ1": result.check("eq1").holds,
            "Below its bound": f"{1 - result.net_welfare / result.welfare_bound:.3%}",
        }
    print_table(figures, [figures.values()])
