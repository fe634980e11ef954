"""Statistics of a store, as a reduction to small sums that merge exactly.

``plan`` cuts the store into tasks and ``execution`` runs them. A task (``reduction``) decodes its rows into sheets of
points × graphs, asks its questions of each, and returns ``sums``. ``tables`` turns their total into estimates.
Only ``study``, ``precision``, ``selection`` and ``tables`` may import pandas, which workers should not wait for.
"""
