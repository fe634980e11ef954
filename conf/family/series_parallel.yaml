_target_: biasplan.families.series_parallel
n: 20 # edges
series_share: 0.6
costs:
  kind: rising # uniform, rising (with depth) or lognormal
  low: 0
  high: 100
  power: 2 # rising: how steeply
  median: 20 # lognormal
  sigma: 1 # lognormal
  free_share: 0 # the chance that a cost is 0 instead
  resolution: 1 # every cost is a multiple of this
