defaults:
  - _self_
  - execution
  - family: deadline
  - grid: default
  - experiment: null

graphs: 1000           # for each family setting; files and constructions have one
precision: null        # such as 0.005: add graphs until the 95% half-widths are this small, up to graphs
measure: null          # such as cost(naive)/R: precision aims at this, not at completion and the normalised gap
seed: 0                # or a list
store: outputs/default # a sweep adds the rows that this folder lacks
reward_sets: false     # also record the exact rewards at which each agent completes
solver: steps          # or table (Algorithm 1), recursive (Algorithm 2)
memory_budget: 1GiB    # for the solver's tables on one graph
dry_run: false         # only print graphs, rows and estimated size
batch:
  seconds: null        # a task hands back what it has after this long; null grows from 2 to 60 with the run
  graphs: null         # or after this many graphs
