"""Exact numbers in bulk: integers of several widths, arrays of fractions, and the way to and from floats."""
