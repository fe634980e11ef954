"""Joins stores. ``merge`` is the entry, ``overlaps`` checks the rows held twice, and ``union`` copies the rest."""
