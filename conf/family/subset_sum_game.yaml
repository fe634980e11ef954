# Built anew for each (b, lam) of the grid, and solved at its own reward unless grid.reward is set.
_target_: biasplan.constructions.subset_sum_game
pairs: [[1, 2], [0, 0]] # a list of such lists sweeps over several
total: 2
entrance: false # true makes it a question of starting at all
