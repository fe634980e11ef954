"""From configs to stored rows.

The modules here say what is asked for. ``driver`` runs in the command's own process: it finds the missing rows, cuts
them into tasks and commits what comes back. ``worker`` does one task, wherever the executor puts it.
"""
