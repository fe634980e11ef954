"""A search for graphs and rewards that maximise an objective: annealing chains, then shrinking and a recheck.

``candidates`` are the graphs and the moves between them, and ``scoring`` finds each one's best reward.
"""
