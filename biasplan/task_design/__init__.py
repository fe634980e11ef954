"""Edits a task graph so that an agent finishes: at the least reward, or with the fewest edits."""

TIME_LIMIT = 60  # seconds
