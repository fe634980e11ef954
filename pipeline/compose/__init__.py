"""The Hydra application behind the commands that take a config: overrides in, one plain config for each job out.

``@hydra.main`` would run each job before composing the next, re-read every YAML file for it, and write folders of its
own. So Hydra parses the overrides and composes the files, once for each choice of groups, and this package does the
rest. ``jobs.compose`` is the entry for Python and ``arguments`` the one for a command. docs/configs.md lists where the
jobs differ from those of ``@hydra.main``, and a test holds all else equal.
"""
