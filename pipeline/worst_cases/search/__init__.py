"""A search for graphs and rewards that maximise an objective: annealing chains, then shrinking and a recheck.

``candidates`` are the graphs and the moves between them, and ``scoring`` finds each one's best reward from its
``walks``. A search for ``counterexamples`` to a claim runs the same chains on the scores of ``claim_scoring``.
"""
