# Built anew for each (b, lam) of the grid, and solved at its own reward unless grid.reward is set.
_target_: biasplan.constructions.ladder
n: [2, 4, 8, 16, 32]
reward: 1
eps: null
