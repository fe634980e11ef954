"""Planning is PSPACE-hard: the doubly sophisticated agent against the value of the subset-sum game, by minimax."""

import random
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import NamedTuple

from biasplan.constructions import Instance, subset_sum_game
from biasplan.model.agents import TIES, Status
from biasplan.paper.checking import WIDE_BIASES, Checker, Claims, require, require_equal

CLAIMS = Claims()

_AGENT = "doubly_sophisticated"


class _Game(NamedTuple):
    pairs: list[tuple[int, int]]
    total: int
    won: bool  # by the first player


def first_player_wins(pairs: Sequence[Sequence[int]], total: int, *, to_move: bool = True) -> bool:
    """By minimax. ``to_move`` says whether the next pick is the first player's."""
    if not pairs:
        return total == 0
    outcomes = (first_player_wins(pairs[1:], total - pick, to_move=not to_move) for pick in pairs[0])
    return any(outcomes) if to_move else all(outcomes)


def _random_game(rng: random.Random, moves: int, *, won: bool) -> _Game:
    while True:
        pairs = [(rng.randint(0, 3), rng.randint(0, 3)) for _ in range(moves)]
        total = rng.randint(0, 2 * moves)
        if first_player_wins(pairs, total) == won:
            return _Game(pairs, total, won)


def _instances(*, entrance: bool) -> Iterator[tuple[_Game, Instance, str]]:
    """As many games that are won as lost, with each tie rule in turn."""
    rng, tie_rules = random.Random(2017), cycle(TIES)
    for b, lam in WIDE_BIASES:
        for moves in 2, 4, 6, 8:
            for won in True, False:
                game = _random_game(rng, moves, won=won)
                instance = subset_sum_game(pairs=game.pairs, total=game.total, b=b, lam=lam, entrance=entrance)
                yield game, instance, next(tie_rules)


@CLAIMS.add(
    "finding the path is PSPACE-hard (ours)",
    "though R > b·C_o, the doubly sophisticated agent walks c0 g0 t just if the first player wins the subset-sum game",
)
def _(checker: Checker) -> str:
    instances = list(_instances(entrance=False))
    for game, instance, ties in instances:
        run, outcome = checker.run(instance, _AGENT, ties), checker.walk(instance, _AGENT, ties)
        require(run.reward > run.b * run.optimal_cost and run.completed, "the reward is not ample", instance)
        require_equal(outcome.path == ("c0", "g0", "t"), game.won, f"leaving at g0 in {game}", instance)
        if game.won:
            pick = game.pairs[0][outcome.edges[0]]
            still_wins = first_player_wins(game.pairs[1:], game.total - pick, to_move=False)
            require(still_wins, f"the first pick throws away {game}", instance)
    return (
        f"it agrees with minimax on {len(instances)} games, half of them won, and then makes a winning move; "
        f"b from 1.01 to 100, λ from 0.01 to 30"
    )


@CLAIMS.add(
    "completion is PSPACE-hard (ours)",
    "with an entrance it completes just if the first player wins, and else stays out",
)
def _(checker: Checker) -> str:
    instances = list(_instances(entrance=True))
    for game, instance, ties in instances:
        wanted = Status.COMPLETED if game.won else Status.NEVER_STARTED
        require_equal(checker.walk(instance, _AGENT, ties).status, wanted, f"the status in {game}", instance)
    return f"it agrees with minimax on the same {len(instances)} games"
