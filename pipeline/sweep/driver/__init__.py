"""The part of a sweep that runs in the command's own process. ``run_sweep.run_all`` is where it starts."""
