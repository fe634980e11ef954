"""Makes a winner easy to read: few nodes, few edges, small integers."""

import math
from collections.abc import Iterator
from fractions import Fraction

from pipeline.worst_cases.search.candidates import Candidate, contracted
from pipeline.worst_cases.search.scoring import Objective, Scored

_MOST_TRIES = 20_000


def shrink(found: Candidate, objective: Objective, slack: Fraction) -> Scored:
    """Take the first simplification that keeps the score, until none does. A score above 1 or 0 stays so."""
    best = objective.best(found, exactly=True)
    floor = best.score - abs(best.score) * slack if math.isfinite(best.score) else best.score
    line = max((line for line in (0, 1) if best.score > line), default=-math.inf)
    tried: set[Candidate | None] = {None, found}
    while True:
        for simpler in _simplifications(best.candidate):
            if simpler and simpler not in tried and simpler.size < best.candidate.size and len(tried) < _MOST_TRIES:
                tried.add(simpler)
                if (scored := objective.best(simpler, exactly=True)).score >= floor and scored.score > line:
                    best = scored
                    break
        else:
            return best


def _simplifications(candidate: Candidate) -> Iterator[Candidate | None]:
    edges = candidate.edges
    for place, (tail, head, cost) in enumerate(edges):
        yield candidate.with_edges(edges[:place] + edges[place + 1 :])
        yield contracted(candidate, tail, head)
        yield contracted(
            candidate._replace(edges=tuple((u, v, c + cost * (v == tail)) for u, v, c in edges)), tail, head
        )
    largest, scale = max(cost for _, _, cost in edges), 1
    while scale < largest:
        for rounding in round, math.ceil, math.floor:
            yield candidate.with_edges((u, v, rounding(Fraction(c * scale, largest))) for u, v, c in edges)
        scale += 1 + scale // 40
    for place, (tail, head, cost) in enumerate(edges):
        for lower in 0, 1, cost // 2, cost * 9 // 10, cost - 1:
            yield candidate.with_edges([*edges[:place], (tail, head, max(lower, 0)), *edges[place + 1 :]])
