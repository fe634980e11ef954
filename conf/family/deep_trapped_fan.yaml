# Built anew for each (b, lam) of the grid, and solved at its own reward unless grid.reward is set.
_target_: biasplan.constructions.deep_trapped_fan
n: 4
reward: 1
believed_b: null # b, for the singly sophisticated agent; or more, for believes:B:0
eps: null
