"""The bounds that a report checked, as mathematics, with their symbols defined. All comes from their entries."""

from collections.abc import Iterable
from typing import NamedTuple

from biasplan.model.bounds import BOUNDS, SYMBOLS
from biasplan.presentation.text.latex import latex_text
from pipeline.reporting.labels import listing, spoken
from pipeline.reporting.text.mathematics import Prose, as_latex, typeset, variables


class Statement(NamedTuple):
    name: str
    agents: str
    claim: Prose


def statements(names: Iterable[str]) -> list[Statement]:
    found = []
    for name in names:
        bound = BOUNDS[name]
        agents = [spoken(agent) for agent in bound.agents]
        if bound.partly_aware_too:
            agents.append("partly aware")
        found.append(Statement(spoken(name), listing(agents), typeset(bound.statement)))
    return found


def definitions(names: Iterable[str]) -> Prose:
    """One sentence on every symbol that these bounds use, or that the definitions of those use."""
    used = [symbol for name in names for symbol in variables(typeset(BOUNDS[name].statement))]
    for symbol in used:
        used += [other for other in variables(typeset(SYMBOLS.get(symbol, ""))) if other not in used]
    prose = ["Here the gap is the optimal agent's payoff minus this agent's, and a gain is a difference in payoff"]
    for symbol, definition in SYMBOLS.items():
        if symbol in used:
            prose += ["; ", *typeset(definition)]
    return [*prose, "."]


def statements_latex(names: list[str]) -> str:
    items = "".join(
        f"\\item[{latex_text(name)}] ({agents}): {as_latex(claim)}\n" for name, agents, claim in statements(names)
    )
    listed = f"\\begin{{description}}\\raggedright\n{items}\\end{{description}}\n"
    return f"{listed}\\begin{{sloppypar}}\\noindent\n{as_latex(definitions(names))}\n\\end{{sloppypar}}\n"
