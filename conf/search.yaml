defaults:
  - _self_
  - execution

# What to maximise:
#   the name of a bound, for its value over its limit: sophisticated_gap, ample_reward_cost,
#     doubly_over_sophisticated, sophisticated_over_doubly, naive_cost, naive_cost_tight,
#     any_belief_cost, doubly_naive_gain, singly_gap, singly_over_doubly, singly_gap_printed
#   difference: the agent's payoff minus the rival's, over the reward
#   cost: the agent's cost over the reward
#   abandonment: the same, where the agent abandons
#   MODULE.FUNCTION: your own function(graph, b, lam, reward)
# or a claim to refute, as for prove, though it need not be linear.
objective: ${if_set:${claim},null,doubly_over_sophisticated}
claim: null         # such as cost(singly_sophisticated) <= 2*R
agent: null         # needed for difference, cost and abandonment; your own is MODULE.FUNCTION
rival: null         # needed for difference

b: 2                # a list or a range lets the search choose, as in a grid
lam: 1/2
ties: procrastinate
# At most, source and target included. A claim gets larger graphs, as prove can settle the small ones.
nodes: ${if_set:${claim},16,8}
edges: ${if_set:${claim},48,24}
max_cost: 10000     # costs and rewards are whole numbers
start: null         # a graph file from which the chains set out, in place of random graphs

evaluations: 100000 # graphs to try, each at all its critical rewards
chains: 8           # run side by side; the result depends on this and the seed, not on the workers
seed: 0             # or a list, for one search each
slack: 0.01         # the share of the score that shrinking may give up
out: outputs/search
