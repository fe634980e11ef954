# @package _global_
# How does cost grow with size, on random graphs and on the paper's constructions?
defaults:
  - override /grid: constructions

graphs: 20000
store: outputs/scaling
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      family: sizes/layered,sizes/fan,sizes/tight_fan,sizes/ladder
