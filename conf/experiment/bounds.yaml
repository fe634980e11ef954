# @package _global_
# How close do random graphs come to each bound, and what reward do they need?
defaults:
  - override /grid: fine

graphs: 1500
reward_sets: true
store: outputs/bounds
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      family: deadline,layered,random_dag,series_parallel,fan
