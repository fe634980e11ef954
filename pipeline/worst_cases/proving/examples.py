"""Turns the solver's solution into a witness that ``solve`` confirms and a person can read."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.model.graph import TaskGraph
from biasplan.symbolic.all_graphs import Instance
from pipeline.errors import WorkError
from pipeline.worst_cases.objectives import Sides
from pipeline.worst_cases.proving.questions import Point, Question, exceeds
from pipeline.worst_cases.witnesses import Witness

_LARGEST_ROUNDED = 5000


class Example(NamedTuple):
    instance: Instance
    witness: Witness
    sides: Sides  # exact, from the walks of ``solve``

    @property
    def score(self) -> Fraction:
        """Where the limit is 0, the value itself."""
        return Fraction(self.sides.value) / (self.sides.limit or 1)

    def exceeds(self, threshold: Fraction | None) -> bool:
        return bool(exceeds(self.sides, threshold))

    def simplified(self, question: Question, keeps: Callable[["Example"], bool]) -> "Example":
        """With fewer edges and smaller numbers, as long as it ``keeps`` what matters."""
        best = self
        point = Point(self.witness.b, self.witness.lam)
        for simplifications in _in_order, _fewer_edges, _smaller_numbers:
            while True:
                candidates = _examples(question, point, simplifications(best.instance))
                simpler = next(filter(keeps, candidates), None)
                if simpler is None:
                    break
                best = simpler
        return best

    def rechecked(self, threshold: Fraction | None) -> "Example":
        if not self.exceeds(threshold) or self.witness.runs("recursive") != self.witness.runs():
            edges = ", ".join(f"{tail}->{head} {cost}" for tail, head, cost in self.witness.graph.edges)
            point = ", ".join(f"{name} = {value}" for name, value in self.witness.point.items())
            raise WorkError(f"z3 and solve disagree, so trust no proof and report this: {point}; edges {edges}.")
        return self


def example_of(question: Question, point: Point, instance: Instance) -> Example:
    inner = sorted({node for edge in instance.edges for node in edge[:2]} - {0, instance.target})
    name = {0: "s", instance.target: "t"} | {node: f"v{number}" for number, node in enumerate(inner, 1)}
    graph = TaskGraph.from_edges([(name[tail], name[head], cost) for tail, head, cost in instance.edges], "s", "t")
    witness = Witness(graph, question.agents, *point, instance.reward, question.ties)
    return Example(instance, witness, question.sides(witness.runs(), point))


def _examples(question: Question, point: Point, instances: Iterator[Instance]) -> Iterator[Example]:
    for instance in instances:
        try:
            yield example_of(question, point, instance)
        except InputError:  # no path is left
            continue


def _in_order(instance: Instance) -> Iterator[Instance]:
    edges = tuple(sorted(instance.edges))
    if edges != instance.edges:
        yield instance._replace(edges=edges)


def _fewer_edges(instance: Instance) -> Iterator[Instance]:
    edges = instance.edges
    return (instance._replace(edges=edges[:place] + edges[place + 1 :]) for place in range(len(edges)))


def _smaller_numbers(instance: Instance) -> Iterator[Instance]:
    """Whole numbers in nearly the same proportions, the smallest first, and last in just the same."""
    numbers = [instance.reward, *(cost for _, _, cost in instance.edges)]
    largest = max(numbers)
    if not largest:
        return
    unit = Fraction(math.gcd(*(x.numerator for x in numbers)), math.lcm(*(x.denominator for x in numbers)))
    scales = []
    new_largest = 1
    while new_largest < largest / unit and new_largest < _LARGEST_ROUNDED:
        scales.append(new_largest / largest)
        new_largest += 1 + new_largest // 30
    if unit != 1:
        scales.append(1 / unit)
    for scale in scales:
        edges = tuple((tail, head, Fraction(round(cost * scale))) for tail, head, cost in instance.edges)
        yield Instance(edges, instance.target, Fraction(round(instance.reward * scale)))
