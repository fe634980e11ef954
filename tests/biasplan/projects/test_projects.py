"""A project's graph against its definition, and its walks as schedules."""

import math
from fractions import Fraction
from itertools import combinations, permutations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from biasplan import AGENTS, InputError, solve
from biasplan.model.schedules import path_of, schedule_of, tasks_text
from biasplan.projects.counting import count_nested_sets
from biasplan.projects.project import Deadline, Task
from biasplan.projects.unfolding import project_graph

import reference
from graph_files import heard, read

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)


@st.composite
def projects(draw, most=5):
    """The tasks are listed in any order, so a predecessor may stand below its successor."""
    order = draw(st.permutations(range(draw(st.integers(1, most)))))
    costs = st.sampled_from([0, 1, 2, 3, Fraction(1, 2), Fraction(7, 3), 10**19])
    tasks = {}
    for done, place in enumerate(order):
        predecessors = [other for other in order[:done] if draw(st.integers(0, 2)) == 0]
        tasks[place] = Task(f"t{place}", Fraction(draw(costs)), frozenset(predecessors))
    return [tasks[place] for place in sorted(tasks)]


def finished_sets(tasks):
    every = [set(chosen) for size in range(len(tasks) + 1) for chosen in combinations(range(len(tasks)), size)]
    closed = [chosen for chosen in every if all(tasks[task].predecessors <= chosen for task in chosen)]
    return sorted(closed, key=lambda chosen: sum(2**task for task in chosen))


def edges_by_definition(tasks, periods, strain):
    def name(chosen):
        return "{" + " + ".join(tasks[task].name for task in sorted(chosen)) + "}"

    sets = finished_sets(tasks)
    moves = [(one, other, sum(tasks[task].cost for task in other - one)) for one, other in product(sets, sets)]
    if periods is None:
        return [(name(one), name(other), work) for one, other, work in moves if one < other and len(other - one) == 1]
    return [
        (f"{used}:{name(one)}", f"{used + 1}:{name(other)}", work**strain)
        for used in range(periods)
        for one, other, work in moves
        if one <= other and (used > 0 or not one) and (used < periods - 1 or len(other) == len(tasks))
    ]


@seeded
@given(projects(), st.sampled_from([None, 1, 2, 3, 5]), st.integers(1, 3))
def test_the_graph_has_the_edges_of_the_definition_in_the_stated_order(tasks, periods, strain):
    graph = project_graph(tasks, periods and Deadline(periods, Fraction(strain)))
    right = edges_by_definition(tasks, periods, strain)
    assert list(graph.edges) == right
    assert (graph.source, graph.target) == (right[0][0], right[-1][1])
    assert sorted(graph.nodes) == sorted({node for edge in right for node in edge[:2]})
    assert all(graph.nodes.index(tail) < graph.nodes.index(head) for tail, head, _ in right)


@seeded
@given(projects(most=7))
def test_the_counts_are_those_of_enumeration(tasks):
    sets = finished_sets(tasks)
    assert count_nested_sets(tasks, depth=1, enough=0) == (len(sets), True)
    assert count_nested_sets(tasks, depth=2, enough=0) == (sum(a <= b for a, b in product(sets, sets)), True)


@seeded
@given(projects(most=4), st.integers(1, 4), st.sampled_from(AGENTS), st.sampled_from(["5/4", 2, 4]))
def test_the_cheapest_walk_is_the_best_assignment_and_every_walk_is_a_valid_schedule(tasks, periods, agent, ratio):
    def is_valid(period_of):
        return all(period_of[before] <= period for task, period in period_of.items() for before in tasks[task][2])

    def cost(period_of):
        return sum(sum(tasks[t].cost for t, own in period_of.items() if own == p) ** 2 for p in range(periods))

    assignments = [dict(enumerate(chosen)) for chosen in product(range(periods), repeat=len(tasks))]
    cheapest = min(map(cost, filter(is_valid, assignments)))
    graph = project_graph(tasks, Deadline(periods, Fraction(2)))
    assert solve(graph, "optimal", reward=cheapest).cost == cheapest

    point = {"b": 2, "lam": "1/2", "reward": Fraction(ratio) * cheapest}
    outcome = solve(graph, agent, **point)
    assert reference.facts(outcome) == reference.walk(graph, agent, ties="procrastinate", **point)
    steps = schedule_of(outcome.path).steps
    period_of = {int(name[1:]): period for period, names in enumerate(steps) for name in names}
    assert is_valid(period_of)
    assert cost(period_of) == outcome.cost
    assert (len(period_of) == len(tasks)) == (outcome.status == "completed")
    assert path_of([*map(tasks_text, steps)], graph) == outcome.path


def test_without_a_deadline_the_routes_are_the_orders_of_work():
    graph = read("Task,Days,After\na,1,\nb,2,a\nc,3,\nd,4,b", tasks=True)
    valid = [order for order in permutations("abcd") if order.index("a") < order.index("b") < order.index("d")]
    routes = {graph.source: 1}
    for tail, head, _ in graph.edges:
        routes[head] = routes.get(head, 0) + routes[tail]
    assert routes[graph.target] == len(valid) == 4
    assert all(path_of(order, graph)[-1] == graph.target for order in valid)


def independent(count):
    return "Task,Days\n" + "".join(f"t{task},1\n" for task in range(count))


@pytest.mark.parametrize(
    ("text", "periods", "size"),
    [
        (independent(19), None, f"19 tasks make a graph of {2**19:,} nodes, and the limit is 300,000. Join"),
        (independent(13), 6, f"{2 * 2**13 + 4 * 3**13:,} edges, and the limit is 5,000,000.* fewer --periods"),
        (independent(100), 2, "≈1.268e30 nodes"),
        (independent(1), 10**9, "2,000,000,000 nodes"),
        (independent(501), 1, "501 tasks, and the limit is 500"),
        (
            "Task,Days,After\n"
            + "".join(f"a{i},1,\nb{i},1,a{i} a{(7 * i + 1) % 200} a{(i * i + 5) % 200}\n" for i in range(200)),
            None,
            "at least ≈1.607e60 nodes",
        ),
    ],
    ids=range(6),
)
def test_a_large_project_is_refused_with_its_size(text, periods, size):
    with pytest.raises(InputError, match=size):
        read(text, tasks=True, periods=periods)


def test_short_deadlines_build_only_the_moves_that_they_have():
    assert [cost for *_, cost in read(independent(400), tasks=True, periods=1).edges] == [400**2]
    assert repr(read(independent(16), tasks=True, periods=2)).endswith(f"{2**16 + 2} nodes, {2**17} edges>")


def test_a_strain_that_is_not_whole_is_rounded_and_says_so():
    graph, [warning] = heard("Task,Days\na,4\nb,2", tasks=True, periods=2, strain=1.5)
    assert "rounded to 15 digits" in warning
    nearest = {Fraction(f"{math.sqrt(work**3):.15g}") for work in (0, 2, 4, 6)}
    assert {cost for *_, cost in graph.edges} == nearest
    assert 8 in nearest
