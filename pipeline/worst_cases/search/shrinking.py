"""Makes a winner easy to read: few nodes, few edges, small integers."""

import math
from collections.abc import Iterator
from fractions import Fraction

from pipeline.worst_cases.search.candidates import Candidate, contracted
from pipeline.worst_cases.search.scoring import Objective, Scored

_MOST_TRIES = 20_000


def shrink(found: Candidate, objective: Objective, slack: Fraction) -> Scored:
    """Take the first simplification that keeps the score, until none does. A score above 1 or 0, or of ∞, stays so."""
    best = objective.best(found, exactly=True)
    floor = best.score - abs(best.score) * slack if math.isfinite(best.score) else best.score
    landmark = max((mark for mark in (0, 1) if best.score > mark), default=-math.inf)
    tried = {found}
    while True:
        for simpler in _simplifications(best.candidate):
            if simpler is None or simpler in tried or simpler.size >= best.candidate.size:
                continue
            if len(tried) >= _MOST_TRIES:
                return best
            tried.add(simpler)
            scored = objective.best(simpler, exactly=True)
            if scored.score >= floor and scored.score > landmark:
                best = scored
                floor = math.inf if best.score == math.inf else floor
                break
        else:
            return best


def _simplifications(candidate: Candidate) -> Iterator[Candidate | None]:
    yield from _without_an_edge(candidate)
    yield from _scaled_down(candidate)
    yield from _with_a_cheaper_edge(candidate)


def _without_an_edge(candidate: Candidate) -> Iterator[Candidate | None]:
    edges = candidate.edges
    for place, (tail, head, cost) in enumerate(edges):
        yield candidate.with_edges(edges[:place] + edges[place + 1 :])
        yield contracted(candidate, tail, head)
        paid_earlier = tuple((u, v, c + cost if v == tail else c) for u, v, c in edges)
        yield contracted(candidate._replace(edges=paid_earlier), tail, head)


def _scaled_down(candidate: Candidate) -> Iterator[Candidate | None]:
    largest = max(cost for _, _, cost in candidate.edges)
    new_largest = 1
    while new_largest < largest:
        scale = Fraction(new_largest, largest)
        for rounding in round, math.ceil, math.floor:
            yield candidate.with_edges((u, v, rounding(c * scale)) for u, v, c in candidate.edges)
        new_largest += 1 + new_largest // 40


def _with_a_cheaper_edge(candidate: Candidate) -> Iterator[Candidate | None]:
    edges = candidate.edges
    for place, (tail, head, cost) in enumerate(edges):
        for lower in 0, 1, cost // 2, cost * 9 // 10, cost - 1:
            yield candidate.with_edges([*edges[:place], (tail, head, max(lower, 0)), *edges[place + 1 :]])
