_target_: biasplan.families.fan
n: 12
growth: 0.3 # a spoke costs up to this share more than the one before
rim: 0.6 # a rim edge costs up to this share of its spoke
resolution: 0.001 # every cost is a multiple of this; 0 makes them continuous
