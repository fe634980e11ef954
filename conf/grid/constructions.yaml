# Points at which the paper's constructions are valid, subset_sum aside (it needs b = 2 + lam).
defaults: [default, _self_]

b: [3, 4]
lam: [1/2, 1]
