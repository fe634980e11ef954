# Built anew for each (b, lam) of the grid, and solved at its own reward unless grid.reward is set.
_target_: biasplan.constructions.course
reward: 17.5
full: false # true adds the node v20
