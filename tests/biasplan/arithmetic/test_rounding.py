"""The way from floats to exact numbers and back, against Python's own."""

import math
import random
import struct
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from biasplan import InputError, TaskGraph
from biasplan.arithmetic.decimals import on_one_denominator
from biasplan.arithmetic.elementary import exp, log
from biasplan.arithmetic.pair_kernel import long_division, nearest_quotient

SEEDED = settings(derandomize=True, deadline=None, database=None)


def test_a_float_means_what_repr_prints():
    rng = random.Random(0)
    patterns = [struct.unpack("d", struct.pack("Q", rng.getrandbits(63)))[0] for _ in range(20_000)]
    powers = [2.0**exponent for exponent in range(-1074, 1024)] + [float(f"1e{n}") for n in range(-323, 309)]
    neighbours = [math.nextafter(x, towards) for x in powers for towards in (0, math.inf)]
    halfway = [rng.getrandbits(rng.randint(1, 53)) / 2 ** rng.randint(1, 70) for _ in range(20_000)]
    for x in filter(math.isfinite, [*patterns, *powers, *neighbours, *halfway, 0.0, -0.0, 2e23, 9007199254740993.0]):
        (numerator,), denominator = on_one_denominator([x])
        assert (numerator, denominator) == Fraction(repr(x)).as_integer_ratio()


@SEEDED
@given(st.lists(st.floats(0, allow_infinity=False) | st.integers(0, 2**70) | st.fractions(0), min_size=1))
def test_costs_of_mixed_kinds_give_the_graph_of_their_texts(costs):
    graph = TaskGraph.from_edges([("s", "t", cost) for cost in costs])
    exact = [Fraction(str(cost)) for cost in costs]
    assert [cost for _, _, cost in graph.edges] == exact
    assert graph._arrays.denominator == math.lcm(*(cost.denominator for cost in exact))


def test_numpy_floats_mean_the_shortest_decimal_of_their_own_precision():
    graph = TaskGraph.from_edges([("s", "t", np.float32(0.1)), ("s", "t", np.float64(0.1) * 3), ("s", "t", 0.25)])
    assert [cost for _, _, cost in graph.edges] == [Fraction("0.1"), Fraction("0.30000000000000004"), Fraction(1, 4)]


@pytest.mark.parametrize("cost", [math.nan, math.inf, -1e-300])
def test_a_float_that_is_no_cost_is_refused(cost):
    with pytest.raises(InputError, match="the cost of edge s -> t must be"):
        TaskGraph.from_edges([("s", "t", 0.5), ("s", "t", cost)])


@SEEDED
@given(st.integers(2**52, 2**53 - 1), st.integers(1, 2**100), st.integers(0, 90), st.sampled_from([-1, 0, 1]))
def test_a_quotient_on_or_beside_the_middle_of_two_floats(mantissa, factor, shift, miss):
    top, bottom = (2 * mantissa + 1) * factor + miss, factor << shift
    assert nearest_quotient(top, bottom) == long_division(top, bottom) == top / bottom
    assert nearest_quotient(-top, bottom) == -top / bottom
    assert nearest_quotient(bottom, top) == long_division(bottom, top) == bottom / top


@pytest.mark.parametrize(("function", "exactly", "low", "high"), [(exp, "exp", -700, 700), (log, "ln", 0, 3)])
def test_exp_and_log_are_the_nearest_floats(function, exactly, low, high):
    rng = np.random.RandomState(0)
    arguments = np.append(rng.uniform(low, high, 1000) * 10.0 ** rng.randint(-2, 1, 1000), 1)
    assert function(arguments).tolist() == [float(getattr(Context(50), exactly)(Decimal(x))) for x in arguments]
