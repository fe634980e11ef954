"""Many graphs over a grid of biases and rewards: the path that ``solve_grid`` and sweeps share."""
