"""Tells a walk step by step, in the terms of the model."""

from collections.abc import Iterator
from fractions import Fraction

from biasplan.exact import as_decimal
from biasplan.model.agents import TIE_SIGNS, Biases, biases_of
from biasplan.model.graph import TaskGraph
from biasplan.model.outcome import path_text
from biasplan.solvers.deliberation import Deliberation, Option, deliberate

_PREFERRED = {
    "procrastinate": "the lowest immediate cost",
    "eager": "the highest immediate cost",
    "listed": "the edge listed first",
}


def explain(
    graph: TaskGraph, agent: str, *, b: Fraction, lam: Fraction, reward: Fraction, ties: str, budget: int
) -> str:
    biases = biases_of(agent, b, lam)
    lines = [f"{agent} (b = {as_decimal(biases.b)}, λ = {as_decimal(biases.lam)}) {_belief(biases)}"]
    node, cost, previous = graph.source, Fraction(0), None
    for decision in deliberate(graph, biases, reward, ties, budget):
        growth = f"{as_decimal(reward)} + {as_decimal(biases.lam)}·{as_decimal(cost)} = " if biases.lam and cost else ""
        rho = as_decimal(decision.perceived_reward)
        lines.append(f"  At {node}: sunk cost {as_decimal(cost)}, perceived reward {growth}{rho}.")
        lines += [f"    {_option(graph, option, biases, decision)}" for option in decision.options]
        lines += [f"    {sentence}" for sentence in _verdict(graph, decision, previous, ties)]
        if not decision.chosen:
            ending = f"Abandons at {node}" if previous else "Never starts"
            return "\n".join([*lines, f"  {ending}: cost {as_decimal(cost)}, payoff {as_decimal(-cost)}."])
        _, node, paid = graph.edges[decision.chosen.edge]
        cost, previous = cost + paid, decision
    payoff = f"{as_decimal(reward)} − {as_decimal(cost)} = {as_decimal(reward - cost)}"
    return "\n".join([*lines, f"  Completes: cost {as_decimal(cost)}, payoff {payoff}."])


def _belief(biases: Biases) -> str:
    belief = biases.believed_b, biases.believed_lam
    if belief == (biases.b, biases.lam):
        return "knows exactly how its future selves will act."
    if belief == (1, 0):
        return "believes that its future selves will act optimally."
    believed = f"b = {as_decimal(biases.believed_b)}, λ = {as_decimal(biases.believed_lam)}"
    return f"believes that its future selves are sophisticated agents with {believed}."


def _option(graph: TaskGraph, option: Option, biases: Biases, decision: Deliberation) -> str:
    _, head, cost = graph.edges[option.edge]
    if option.rest is None or option.value is None:
        there = as_decimal(decision.perceived_reward + biases.believed_lam * cost)
        needed = "no way on" if option.refused is None else f"a cost of {as_decimal(option.refused)}"
        return f"to {head}: ruled out, as it expects to stop there, seeing a reward of {there} and {needed}"
    sum_ = f"{as_decimal(biases.b)}·{as_decimal(cost)} + {as_decimal(option.rest)} = {as_decimal(option.value)}"
    return f"to {head}: perceived cost {sum_}, by {_plan(graph, option.plan)}"


def _plan(graph: TaskGraph, edges: tuple[int, ...]) -> str:
    nodes = [graph.edges[edges[0]][0], *(graph.edges[edge][1] for edge in edges)]
    return path_text(nodes if nodes[-1] == graph.target else [*nodes[:20], "…"])


def _verdict(graph: TaskGraph, decision: Deliberation, previous: Deliberation | None, ties: str) -> Iterator[str]:
    chosen = decision.chosen
    rho = as_decimal(decision.perceived_reward)
    if chosen is None or chosen.value is None:
        values = [option.value for option in decision.options if option.value is not None]
        if values:
            yield f"Stops: {as_decimal(min(values))} > {rho}."
        else:
            yield "Stops: it expects no option to lead to the target."
    else:
        _, head, cost = graph.edges[chosen.edge]
        tied = [graph.edges[option.edge] for option in decision.options if option.value == chosen.value]
        if len(tied) > 1:
            rule = f"{_PREFERRED[ties]} ({ties})"
            if TIE_SIGNS[ties] and sum(other_cost == cost for _, _, other_cost in tied) > 1:
                rule += f", then {_PREFERRED['listed']}"
            yield f"Tie between {' and '.join(str(other) for _, other, _ in tied)}: it takes {rule}."
        equal = " (equality continues)" if chosen.value == decision.perceived_reward else ""
        yield f"Goes to {head}: {as_decimal(chosen.value)} ≤ {rho}{equal}. Plan: {_plan(graph, chosen.plan)}."
    if decision.switched and previous and previous.chosen:
        cause = _cause(graph, decision, previous.chosen)
        yield f"Switch: it had planned {_plan(graph, previous.chosen.plan[1:])}, but {cause}."


def _cause(graph: TaskGraph, decision: Deliberation, planned: Option) -> str:
    now = next(option for option in decision.options if option.edge == planned.plan[1])
    _, head, cost = graph.edges[now.edge]
    if now.rest is None or now.value is None:
        return f"it now expects to stop at {head}"
    same_plan = now.rest + cost == planned.rest and now.plan[: len(planned.plan) - 1] == planned.plan[1:]
    if not same_plan or now is decision.chosen:
        return f"at this perceived reward it expects its later selves to go {_plan(graph, now.plan[1:])}"
    before, after = as_decimal(now.rest + cost), as_decimal(now.value)
    return f"present bias makes that look like {after} from here, not {before}"
