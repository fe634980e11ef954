"""Draws the figures of docs/worst_cases.md into this folder: ``python docs/figures/draw.py``.

The parameters make the fans' costs whole numbers, so that a reader can follow each walk with a pencil.
"""

from pathlib import Path

from biasplan import TaskGraph, constructions, draw, solve
from biasplan.constructions import Instance
from biasplan.model.fan_minor import fan_along
from biasplan.presentation.drawing.fans import draw_fan_minor

HERE = Path(__file__).parent
SINGLY = "singly_sophisticated"


def draw_walk(name: str, instance: Instance, agent: str, *, with_fan: bool = False) -> None:
    graph, b, lam, reward = instance
    outcome = solve(graph, agent, b=b, lam=lam, reward=reward)
    if with_fan:
        draw_fan_minor(graph, {agent: outcome}, agent, fan_along(graph, outcome.edges), HERE / f"{name}.svg")
    else:
        draw(graph, {agent: outcome}, HERE / f"{name}.svg")


def scaled(instance: Instance, factor: int) -> Instance:
    edges = [(tail, head, factor * cost) for tail, head, cost in instance.graph.edges]
    graph = TaskGraph.from_edges(edges, instance.graph.source, instance.graph.target)
    return instance._replace(graph=graph, reward=factor * instance.reward)


if __name__ == "__main__":
    game = constructions.subset_sum_game(pairs=[(1, 2), (0, 0)], total=2, b=3, lam=3)
    draw_walk("subset_sum_game", scaled(game, 3456), "doubly_sophisticated")
    draw_walk("tight_fan", constructions.tight_fan(n=3, b=2, lam=2, y0=27), "doubly_naive")
    draw_walk("trapped_fan", constructions.trapped_fan(n=3, b=2, lam=2, reward=54), SINGLY)
    deep = constructions.deep_trapped_fan(n=2, b=2, lam=4, reward=200, eps="1/5")
    draw_walk("deep_trapped_fan", deep, SINGLY)
    draw_walk("lagging_fan", constructions.lagging_fan(n=4, b=2, lam=2, reward=32), SINGLY)
    draw_walk("fan_minor", constructions.trapped_fan(n=3, b=2, lam=2, reward=54), SINGLY, with_fan=True)
