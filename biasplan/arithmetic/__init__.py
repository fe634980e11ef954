"""Exact numbers in bulk: integers of several widths, the compiler of kernels, and the way to and from floats."""
