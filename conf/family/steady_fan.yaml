# Built anew for each (b, lam) of the grid, and solved at its own reward unless grid.reward is set.
_target_: biasplan.constructions.steady_fan
n: 8
reward: 1
growth: null # nearly the most that is possible
