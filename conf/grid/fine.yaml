# 8 b by 8 lam by 8 rewards: 3,072 rows for each graph.
defaults: [default, _self_]

b: [{start: 1.25, stop: 3, step: 1/4}]
lam: [{start: 0, stop: 1.75, step: 1/4}]
reward_ratio: [{start: 1, stop: 2.75, step: 1/4}]
