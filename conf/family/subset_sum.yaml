# Built anew for each (b, lam) of the grid, and solved at its own reward unless grid.reward is set.
_target_: biasplan.constructions.subset_sum
items: [3, 5, 7] # a list of lists sweeps over several
total: 10
eps: null
