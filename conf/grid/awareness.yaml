# From naive (0) through sophisticated (1) to pessimistic.
defaults: [default, _self_]

agents: [doubly_naive, "aware:1/4", "aware:1/2", "aware:3/4", doubly_sophisticated, "aware:3/2", "aware:2"]
