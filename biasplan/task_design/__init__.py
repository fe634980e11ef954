"""Edits a task graph so that an agent finishes: at the least reward, or with the fewest edits.

``plans.design`` states the request as a ``problem``, and ``minimising`` solves it with whichever methods suit the
agent: ``single_path``, ``decoys``, ``repairs`` and, as the last resort, z3's ``formulas``.
"""

TIME_LIMIT = 60  # seconds
