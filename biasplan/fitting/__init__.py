"""Estimates biases from the walks of an agent that makes mistakes.

The noisy agent values an edge (u, v) at b·c(u, v) + rest(v), as the exact agent does, except that rest(v) is ρ, the
reward forgone, where it believes that it would stop. It values stopping at ρ. It takes an option of value V with a
chance proportional to exp(−V/(τ·R)), where τ is its noise. The selves that it believes in have no noise.

``simulation``   draws walks
``walks``        checks observed walks, and lists the decisions in them
``values``       values the options of many decisions for many agents, exactly
``likelihood``   turns values into the chance of the walks, and finds the best noise
``search``       looks for the best (b, λ), and for the ends of their intervals
``estimates``    ``fit``: estimates and intervals, and which agents the walks rule out
``landscape``    the likelihood on a lattice around the best (b, λ), for a figure
``choosing``     picks the tasks that best tell agents apart
``recovery``     fits simulated walks, to see what an experiment would show
"""

# What ``biasplan choose`` tells apart, and the rewards that it tries, unless it is told otherwise.
DEFAULT_B = "1.25", "1.5", "2", "2.5"
DEFAULT_LAM = "0", "0.25", "0.5", "1"
DEFAULT_REWARD_RATIOS = "1.25", "1.5", "2", "2.5", "3"
