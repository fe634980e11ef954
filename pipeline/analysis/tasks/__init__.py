"""Divides an analysis into tasks of whole graphs, and runs them here, in processes or on Ray."""
