# @package _global_
# Does sunk-cost bias offset present bias or amplify it, and how much does awareness matter?
graphs: 10000
store: outputs/interaction
grid:
  b: [1.25, 1.5, 2, 3]
  lam: [0, 1/8, 1/4, 1/2, 1, 2, 4]
  reward_ratio: [{start: 1.1, stop: 2, step: 0.1}]
  agents: [optimal, naive, sophisticated, doubly_naive, singly_sophisticated, doubly_sophisticated,
           "aware:1/4", "aware:1/2", "aware:3/4", "aware:2"]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      family: deadline,layered,random_dag
