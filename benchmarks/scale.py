"""Large stores: the driver's memory."""

import tempfile
from collections.abc import Iterator

from workload import ROWS_PER_GRAPH, SWEEP, Figure, peak_memory


def large_stores() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        stores = {f"{folder}/{millions}": -(-millions * 10**6 // ROWS_PER_GRAPH) for millions in (20, 200)}
        (_, small), (_, large) = (
            peak_memory([*SWEEP, f"graphs={n}", "executor=ray", f"store={store}"]) for store, n in stores.items()
        )
    detail = f"{large:.0f} MB against {small:.0f} MB"
    yield Figure("driver's peak memory: 200 million rows against 20 million", large / small, "≤ 1.5", detail)
