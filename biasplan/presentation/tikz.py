"""Renders a scene as a TikZ picture, to ``\\input`` into a paper."""

from biasplan.presentation.latex import latex_text
from biasplan.presentation.scene import KEY_LINE, NODE_HEIGHT, STROKE, Point, Scene

_OPENING = rf"""% Needs \usepackage{{tikz}}.
\begin{{tikzpicture}}[x=1pt, y=1pt, font=\footnotesize,
  task/.style={{draw, fill=white, rounded corners={NODE_HEIGHT / 2 - 0.1}pt,
    minimum height={NODE_HEIGHT}pt, inner sep=0pt}},
  move/.style={{-latex, rounded corners=5pt}},
  cost/.style={{fill=white, inner sep=1pt}},
  walk/.style={{line width={STROKE}pt, rounded corners=5pt}}]"""


def tikz_picture(scene: Scene) -> str:
    lines = [_OPENING]
    for number, walk in enumerate(scene.walks):
        style = f"walk, walk{number}"
        lines.append(rf"\definecolor{{walk{number}}}{{HTML}}{{{walk.colour[1:]}}}")
        for stroke in [*walk.strokes, *([[walk.key, walk.key + KEY_LINE]] if walk.strokes else [])]:
            lines.append(rf"\draw[{style}] {_line(stroke)};")
        for at in [] if walk.stop is None else [walk.stop, walk.key + KEY_LINE / (1 if walk.strokes else 2)]:
            lines.append(rf"\draw[{style}] {_line([at - 3 - 3j, at + 3 + 3j])} {_line([at - 3 + 3j, at + 3 - 3j])};")
        lines.append(rf"\node[anchor=west] at {_line([walk.key + KEY_LINE + 5])} {{{latex_text(walk.caption)}}};")
    lines += [rf"\draw[move] {_line(arrow)};" for arrow in scene.arrows]
    lines += [rf"\node[cost] at {_line([centre])} {{{latex_text(text)}}};" for centre, _, text in scene.costs]
    for centre, width, text in scene.nodes:
        lines.append(rf"\node[task, minimum width={width:.1f}pt] at {_line([centre])} {{{latex_text(text)}}};")
    return "\n".join([*lines, r"\end{tikzpicture}", ""])


def _line(points: list[Point]) -> str:
    return " -- ".join(f"({point.real:.1f},{point.imag:.1f})" for point in points)
