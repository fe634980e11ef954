"""Renders a drawing as a TikZ picture, to ``\\input`` into a paper."""

from biasplan.presentation.drawing.layout import ROOMY, Point
from biasplan.presentation.drawing.shapes import NODE_HEIGHT, WHITE, Drawing, cross
from biasplan.presentation.text.latex import latex_text

_OPENING = rf"""% Needs \usepackage{{tikz}}.
\begin{{tikzpicture}}[x=1pt, y=1pt, font=\footnotesize,
  task/.style={{draw, fill=white, rounded corners={NODE_HEIGHT / 2 - 0.1}pt,
    minimum height={NODE_HEIGHT}pt, inner sep=0pt}},
  move/.style={{-latex, rounded corners=5pt}},
  cost/.style={{fill=white, inner sep=1pt}},
  walk/.style={{line width={ROOMY.stroke}pt, rounded corners=5pt}}]"""


def as_tikz(drawing: Drawing) -> str:
    lines = [_OPENING]
    for number, walk in enumerate(drawing.walks):
        style = f"walk, walk{number}"
        lines.append(rf"\definecolor{{walk{number}}}{{HTML}}{{{walk.colour[1:]}}}")
        for stroke in walk.strokes + walk.in_legend:
            lines.append(rf"\draw[{style}] {_line(stroke)};")
        for at in walk.crosses:
            lines.append(rf"\draw[{style}] {' '.join(map(_line, cross(at)))};")
    for centre, width, text, _ in drawing.captions:
        lines.append(rf"\node[anchor=west, inner sep=0pt] at {_line([centre - width / 2])} {{{latex_text(text)}}};")
    lines += [rf"\draw[move] {_line(arrow)};" for arrow in drawing.arrows]
    lines += [rf"\node[cost] at {_line([centre])} {{{latex_text(text)}}};" for centre, _, text, _ in drawing.costs]
    tints = dict.fromkeys(box.fill[1:] for box in drawing.nodes if box.fill != WHITE)
    lines += [rf"\definecolor{{tint{tint}}}{{HTML}}{{{tint}}}" for tint in tints]
    for centre, width, text, fill in drawing.nodes:
        style = f"task, minimum width={width:.1f}pt" + ("" if fill == WHITE else f", fill=tint{fill[1:]}")
        lines.append(rf"\node[{style}] at {_line([centre])} {{{latex_text(text)}}};")
    return "\n".join([*lines, r"\end{tikzpicture}", ""])


def _line(points: list[Point]) -> str:
    return " -- ".join(f"({point.real:.1f},{point.imag:.1f})" for point in points)
