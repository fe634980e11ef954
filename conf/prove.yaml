defaults:
  - _self_
  - execution

# Give an objective:
#   the name of a bound, to prove or refute it: sophisticated_gap, never_abandons, ample_reward_completes,
#     ample_reward_cost, doubly_over_sophisticated, sophisticated_over_doubly, naive_cost, naive_cost_tight,
#     any_belief_cost, doubly_naive_gain, singly_gap, singly_over_doubly, singly_gap_printed
#   difference, cost or abandonment, to bracket the highest score that search could find
# or a claim of your own that is linear in cost(AGENT), payoff(AGENT), gap(AGENT), C_o and R.
objective: null
claim: null         # such as cost(naive) <= b*C_o if completes(naive)
agent: null         # needed for difference, cost and abandonment
rival: null         # needed for difference

b: 2                # a list or a range covers every point, as in a grid
lam: 1/2
ties: procrastinate
nodes: 5            # at most, source and target included
parallel: 1         # the most edges between two nodes, where more could matter

tolerance: 1/100    # the greatest width of a bracket
time_limit: null    # seconds for each job; it then gives the bracket so far
smtlib: false       # also write every case for another solver
out: outputs/prove
