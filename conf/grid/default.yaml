# An axis lists numbers and ranges such as {start: 1, stop: 2, step: 1/4} or {start: 1, stop: 3, num: 7}.
# A range includes its stop.
b: [1.5, 2, 3]
lam: [0, 1/4, 1/2, 1]
reward_ratio: [1.1, 1.25, 1.5, 1.75, 2] # multiples of each graph's cheapest path
reward: null                            # absolute rewards; if set, they replace reward_ratio
agents: [optimal, naive, sophisticated, doubly_naive, singly_sophisticated, doubly_sophisticated]
ties: [procrastinate]
