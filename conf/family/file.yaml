_target_: biasplan.read_graph
name: file
path: ??? # a graph file, or a glob
source: null
target: null
default_cost: null
encoding: null
decimal: null
source_column: null # these three take a title, an attribute's name, or a position from 1
target_column: null
cost_column: null # none: the default cost on every edge
node_cost: null # the nodes' attribute to charge on entering a node, or none
sheet: null # of an .xlsx workbook
tasks: false # true: each row is a task, with a duration and predecessors
periods: null # a deadline for the tasks
strain: null # a period costs its work to this power; 2 by default
