"""What the commands ``fit`` and ``choose`` need around ``biasplan.fitting``.

For ``fit``, ``walk_table`` reads the observed walks, whose cells ``written_walks`` turns into paths. ``group_fit`` fits
one person or group, and ``tables`` shows the fits.

For ``choose``, ``candidates`` gathers tasks from files and families, ``study`` picks among them and simulates people,
and ``task_folder`` writes the result.

Both run their ``jobs`` on an executor.
"""
