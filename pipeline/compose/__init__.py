"""The Hydra application behind the commands that take a config: overrides in, one plain config for each job out.

``@hydra.main`` would run each job before composing the next, re-read every YAML file for it, and write folders of its
own. So Hydra parses the overrides and composes the files, once for each choice of groups, and this package does the
rest. docs/configs.md lists where the jobs differ from those of ``@hydra.main``, and a test holds all else equal.

``arguments`` is the entry for a command, and ``jobs.compose`` that for Python. From there:

1. ``application`` sets Hydra up, to read ``yaml_files`` our way.
2. ``overrides`` parses the command line, and ``multirun`` takes the product of its sweeps.
3. ``groups`` has Hydra compose the files that a job chooses.
4. ``resolving`` sets the job's ``values`` and resolves its interpolations.

Only ``hydra_internals`` touches what Hydra and OmegaConf keep private.
"""
