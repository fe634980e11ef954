"""Graphs and walks for people.

``drawing/`` draws a task graph, ``figures/`` holds the plots and what all matplotlib figures share, and ``text/``
writes prose and LaTeX.
"""
