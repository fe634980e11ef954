"""A batch gives what its graphs would give one at a time."""

import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from biasplan import TaskGraph, families, solve_grid
from biasplan.arithmetic.ratios import Ratios
from biasplan.families import Costs
from biasplan.families.draws import Streams, generator
from biasplan.model.batch import GraphBatch

import reference

INDICES = [0, 1, 77, 2**32 - 1, 2**32, 2**63 - 1]


@pytest.mark.parametrize("key", [0, 5, 2**64 + 3, 2**96 - 1, 2**127 + 12345, 2**128 - 1])
def test_compiled_streams_are_numpys_bit_for_bit(key):
    rng, ours, theirs = random.Random(key), Streams(key, INDICES), [generator(key, index) for index in INDICES]
    limits = [0, 1, 2, 100, 2**31, 2**32 - 2, 2**32 - 1, 2**32, 2**62 - 1]
    for _ in range(60):
        counts, kind = np.array([rng.randint(0, 4) for _ in INDICES]), rng.choice(["uniform", "integers", "lognormal"])
        if kind == "integers":
            most = [rng.choices(limits, k=count) for count in counts]
            expected = [
                [one.randint(0, x + 1, dtype=np.int64) for x in own] for one, own in zip(theirs, most, strict=True)
            ]
            found = ours.integers(counts, np.array([x for own in most for x in own], np.int64))
        elif kind == "uniform":
            expected = [one.random_sample(count) for one, count in zip(theirs, counts, strict=True)]
            found = ours.uniform(counts)
        else:
            expected = [one.lognormal(0, 1.5, count) for one, count in zip(theirs, counts, strict=True)]
            found = ours.lognormal(counts, 1.5)
        flat = [x for own in expected for x in own]
        # The last bit of NumPy's exp and log depends on the processor.
        assert found.tolist() == (pytest.approx(flat, rel=1e-14) if kind == "lognormal" else flat)


@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        (families.layered, {"costs": Costs("rising", power=1.7, high=10**15, free_share=0.1)}),
        (families.random_dag, {"costs": Costs("lognormal")}),
        (families.series_parallel, {"n": 400, "costs": Costs("rising")}),
        (families.deadline, {"effort": Costs(high=4 * 10**18), "strain": Costs("lognormal", resolution="1/3")}),
        (families.fan, {"n": 55, "growth": 2}),
        (families.fan, {"resolution": 0}),
        (families.layered, {"costs": Costs("lognormal", resolution=0, free_share=0.1)}),
        (families.random_dag, {"costs": Costs("rising", power=1.7, resolution=0)}),
        (families.deadline, {"effort": Costs("exponential", resolution=0), "strain": Costs(resolution="1/3")}),
    ],
)
def test_a_family_draws_the_same_graphs_in_a_batch(family, parameters):
    batch = family.__wrapped__(Streams(9, INDICES), **parameters)
    assert [TaskGraph(batch[place]) for place in range(len(batch))] == [
        family(generator(9, index), **parameters) for index in INDICES
    ]


@pytest.mark.parametrize("rewards", [{"reward_ratio": [1, "7/5"]}, {"reward": [0, "22/7", 10**17]}, {"reward": 9}])
@pytest.mark.filterwarnings("ignore:.*big integers")
def test_graphs_of_all_magnitudes_share_a_batch(rewards):
    units = [1, 10**30, Fraction(1, 7), 2**50, 1, Fraction(1, 10**30), 2**58, 0, 10**80]
    graphs = [reference.random_graph(seed, unit) for seed, unit in enumerate(units * 2)]
    graphs.append(TaskGraph.from_edges([("a", "s", 1), ("s", "t", 3), ("s", "z", 0), ("t", "z", 1), ("a", "t", 0)]))
    grid = {"b": [2, "1.01"], "lam": [0, "1/3"], "ties": ["eager", "procrastinate"], **rewards}
    alone = pd.concat([solve_grid(graph, solver="recursive", **grid) for graph in graphs], ignore_index=True)
    together = solve_grid(graphs, **grid)
    pd.testing.assert_frame_equal(together.iloc[:, 1:], alone.iloc[:, 1:], check_exact=True)
    kept = np.arange(len(graphs)) % 3 > 0
    some = GraphBatch.of([graph._arrays for graph in graphs]).where(kept)
    assert [TaskGraph(some[place]) for place in range(len(some))] == [g for g, k in zip(graphs, kept, strict=True) if k]


def test_ratios_are_exact_across_the_limits_of_int64_and_float():
    rng = random.Random(0)
    for _ in range(300):
        bits = [rng.choice([3, 26, 31, 52, 54, 62, 63, 70]) for _ in range(4)]
        numbers = [Fraction(rng.getrandbits(bits[0]), rng.getrandbits(bits[1]) + 1) for _ in range(4)]
        top, bottom = rng.getrandbits(bits[2]), rng.getrandbits(bits[3]) + 1
        scaled, expected = Ratios.of(numbers).scaled(top, bottom), [x * top / bottom for x in numbers]
        assert list(zip(*scaled, strict=True)) == [x.as_integer_ratio() for x in expected]
        assert scaled.floats().tolist() == [*map(float, expected)]
