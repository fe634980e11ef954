"""The model: graphs, agents, what a walk comes to, and the bounds on it."""
