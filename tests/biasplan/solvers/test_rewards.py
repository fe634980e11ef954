import random
from fractions import Fraction
from itertools import pairwise

import pytest

from biasplan import AGENTS, completing_rewards, reward_stretches, solve
from biasplan.grids.grid import make_grid
from biasplan.grids.reward_sets import RewardSets
from biasplan.model.batch import GraphBatch

import reference


def test_completion_is_not_monotone():
    case = next(case for case in reference.cases("published") if case["name"] == "abandons")
    assert completing_rewards(reference.case_graph(case), "sophisticated", b=2, lam=0) == [(11, 12), (14, None)]


@pytest.mark.parametrize("agent", AGENTS + reference.PARTLY_AWARE)
def test_reward_sets_agree_with_solve_at_below_and_between_all_endpoints(agent):
    for seed in range(60):
        rng, graph = random.Random(seed), reference.random_graph(seed, 10**30 if seed % 10 == 0 else 1)
        point = {"b": rng.choice([1, "3/2", 2, 4]), "lam": rng.choice([0, "1/3", 2])}
        ties = rng.choice(reference.TIES)
        intervals = completing_rewards(graph, agent, ties=ties, **point)
        stretches = reward_stretches(graph, agent, ties=ties, **point)
        lows = [stretch.low for stretch in stretches]
        assert lows[0] == 0
        assert [stretch.high for stretch in stretches] == [*lows[1:], None]
        assert all(high < low for (_, high), (low, _) in pairwise(intervals))
        probes = [*lows, *(low - Fraction(1, 10**12) for low in lows[1:]), 100 * lows[-1] + 1]
        probes += [low + (high - low) * Fraction(k, 4) for low, high in pairwise(lows) for k in (1, 2, 3)]
        payoffs = []
        for reward in sorted(probes):
            outcome = solve(graph, agent, reward=reward, ties=ties, **point)
            assert reference.facts(outcome) == reference.walk(graph, agent, reward=reward, ties=ties, **point)
            stretch = [stretch for stretch in stretches if stretch.low <= reward][-1]
            assert (stretch.status, stretch.path, stretch.cost) == (outcome.status, outcome.path, outcome.cost)
            inside = any(low <= reward and (high is None or reward < high) for low, high in intervals)
            assert inside == (outcome.status == "completed")
            payoffs.append(outcome.payoff)
        grid = make_grid(**point, reward=0, agents=agent, ties=ties)
        sets = RewardSets(GraphBatch.of([graph._arrays]), grid, 2**30, pytest.fail)
        assert sets.least.fractions() + sets.safe.fractions() == [intervals[0][0], intervals[-1][0]]
        assert (sets.more_reward_hurts.item(), sets.payoff_drops.item()) == (
            len(intervals) > 1,
            payoffs != sorted(payoffs),
        )
