_target_: biasplan.read_graph
name: file
path: ??? # a graph file, or a glob
source: null
target: null
default_cost: null
encoding: null
decimal: null
