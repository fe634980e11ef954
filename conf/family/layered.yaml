_target_: biasplan.families.layered
layers: 6
width: 4
degree: 3
costs:
  kind: rising # uniform, rising (with depth) or lognormal
  low: 0
  high: 100
  power: 2 # rising: how steeply
  median: 20 # lognormal
  sigma: 1 # lognormal
  free_share: 0 # the chance that a cost is 0 instead
  resolution: 1 # every cost is a multiple of this
