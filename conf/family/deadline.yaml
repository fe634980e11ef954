_target_: biasplan.families.deadline
weeks: 6
projects: 4
most_per_week: 3
# The first project of a week costs a draw from effort; each further one a draw from strain more than the last.
effort:
  kind: uniform # uniform, rising (with depth), lognormal or exponential
  low: 10
  high: 100
  power: 1 # rising: how steeply
  median: 20 # lognormal
  sigma: 1 # lognormal
  mean: 20 # exponential
  free_share: 0 # the chance that a cost is 0 instead
  resolution: 1 # every cost is a multiple of this; 0 makes them continuous
strain:
  kind: uniform
  low: 2
  high: 60
  power: 1
  median: 20
  sigma: 1
  mean: 20
  free_share: 0
  resolution: 1
