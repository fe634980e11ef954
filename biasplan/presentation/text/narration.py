"""Tells a walk step by step, in the terms of the model."""

from collections.abc import Iterator
from fractions import Fraction

from biasplan.exact import as_decimal
from biasplan.model.agents import TIE_SIGNS, Biases, biases_of
from biasplan.model.graph import TaskGraph
from biasplan.presentation.text.wording import Wording
from biasplan.solvers.deliberation import Deliberation, Option, deliberate

_PREFERRED = {
    "procrastinate": "the lowest immediate cost",
    "eager": "the highest immediate cost",
    "listed": "the edge listed first",
}
_MOST_IN_A_PROJECT = 8  # options or tied choices to list; a period may offer thousands


def explain(
    graph: TaskGraph, agent: str, *, b: Fraction, lam: Fraction, reward: Fraction, ties: str, budget: int
) -> str:
    biases, words = biases_of(agent, b, lam), Wording(graph)
    lines = [f"{agent} (b = {as_decimal(biases.b)}, λ = {as_decimal(biases.lam)}) {_belief(biases)}"]
    node, cost, previous = graph.source, Fraction(0), None
    for decision in deliberate(graph, biases, reward, ties, budget):
        growth = f"{as_decimal(reward)} + {as_decimal(biases.lam)}·{as_decimal(cost)} = " if biases.lam and cost else ""
        rho = as_decimal(decision.perceived_reward)
        place = words.at(node)
        lines.append(f"  {place[0].upper()}{place[1:]}: sunk cost {as_decimal(cost)}, perceived reward {growth}{rho}.")
        lines += [f"    {line}" for line in _options(words, biases, decision)]
        lines += [f"    {sentence}" for sentence in _verdict(words, decision, previous, ties)]
        if not decision.chosen:
            ending = f"Abandons {place}" if previous else "Never starts"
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


def _options(words: Wording, biases: Biases, decision: Deliberation) -> list[str]:
    options = decision.options
    if not words.is_project or len(options) <= _MOST_IN_A_PROJECT:
        return [_option(words, option, biases, decision) for option in options]
    ranked = sorted(
        options, key=lambda option: (option is not decision.chosen, option.value is None, option.value or 0)
    )
    lines = [_option(words, option, biases, decision) for option in ranked[:_MOST_IN_A_PROJECT]]
    return [*lines, f"and {len(options) - _MOST_IN_A_PROJECT:,} more, of which none looks better"]


def _option(words: Wording, option: Option, biases: Biases, decision: Deliberation) -> str:
    _, _, cost = words.graph.edges[option.edge]
    move = words.option(option.edge)
    if option.rest is None or option.value is None:
        there = as_decimal(decision.perceived_reward + biases.believed_lam * cost)
        needed = "no way on" if option.refused is None else f"a cost of {as_decimal(option.refused)}"
        return f"{move}: ruled out, as it expects to stop there, seeing a reward of {there} and {needed}"
    sum_ = f"{as_decimal(biases.b)}·{as_decimal(cost)} + {as_decimal(option.rest)} = {as_decimal(option.value)}"
    return f"{move}: perceived cost {sum_}, by {words.plan(option.plan)}"


def _verdict(words: Wording, decision: Deliberation, previous: Deliberation | None, ties: str) -> Iterator[str]:
    chosen = decision.chosen
    rho = as_decimal(decision.perceived_reward)
    if chosen is None or chosen.value is None:
        values = [option.value for option in decision.options if option.value is not None]
        if values:
            yield f"Stops: {as_decimal(min(values))} > {rho}."
        else:
            yield "Stops: it expects no option to lead to the target."
    else:
        tied = [option.edge for option in decision.options if option.value == chosen.value]
        if len(tied) > 1:
            rule = f"{_PREFERRED[ties]} ({ties})"
            costs = [words.graph.edges[edge][2] for edge in tied]
            if TIE_SIGNS[ties] and costs.count(words.graph.edges[chosen.edge][2]) > 1:
                rule += f", then {_PREFERRED['listed']}"
            are_many = words.is_project and len(tied) > _MOST_IN_A_PROJECT
            between = f"{len(tied):,} options" if are_many else " and ".join(map(words.choice, tied))
            yield f"Tie between {between}: it takes {rule}."
        equal = " (equality continues)" if chosen.value == decision.perceived_reward else ""
        comparison = f"{as_decimal(chosen.value)} ≤ {rho}{equal}"
        yield f"{words.takes(chosen.edge)}: {comparison}. Plan: {words.plan(chosen.plan)}."
    if decision.switched and previous and previous.chosen:
        cause = _cause(words, decision, previous.chosen)
        yield f"Switch: it had planned {words.plan(previous.chosen.plan[1:])}, but {cause}."


def _cause(words: Wording, decision: Deliberation, planned: Option) -> str:
    now = next(option for option in decision.options if option.edge == planned.plan[1])
    _, head, cost = words.graph.edges[now.edge]
    if now.rest is None or now.value is None:
        return f"it now expects to stop {words.at(head)}"
    same_plan = now.rest + cost == planned.rest and now.plan[: len(planned.plan) - 1] == planned.plan[1:]
    if not same_plan or now is decision.chosen:
        return f"at this perceived reward it expects its later selves to go {words.plan(now.plan[1:])}"
    before, after = as_decimal(now.rest + cost), as_decimal(now.value)
    return f"present bias makes that look like {after} from here, not {before}"
