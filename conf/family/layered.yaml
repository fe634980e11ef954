_target_: biasplan.families.layered
layers: 6
width: 4
degree: 3
costs:
  kind: rising # uniform, rising (with depth), lognormal or exponential
  low: 0
  high: 100
  power: 2 # rising: how steeply
  median: 20 # lognormal
  sigma: 1 # lognormal
  mean: 20 # exponential
  free_share: 0 # the chance that a cost is 0 instead
  resolution: 1 # every cost is a multiple of this; 0 makes them continuous
