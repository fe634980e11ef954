# Built anew for each (b, lam) of the grid, and solved at its own reward unless grid.reward is set.
_target_: biasplan.constructions.tight_fan
n: [2, 4, 8, 16, 32]
y0: 1
