"""A search for graphs and rewards that maximise an objective: annealing chains, then shrinking and a recheck."""
