"""Worst cases, by two means: ``search/`` anneals towards one, and ``proving/`` settles all small graphs with z3.

They share what can be asked (``objectives``, and claims) and the folder in which an answer is left (``witnesses``).
"""
