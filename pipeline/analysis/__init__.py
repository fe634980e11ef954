"""The statistics of a store. The graph is the unit: rows are averaged within each graph, and then over graphs.

Data flows down through these layers, each of which imports only those above it:

    scan/           reads stored rows into matrices of treatments × graphs
    measures.py     says what is measured on each row; a new estimated column starts here
    user_measures/  does the same for users' own expressions
    accumulate/     reduces the measured values to a few totals for each group, which merge exactly
    estimate/       turns totals into means with confidence intervals
    tables/         sets the estimates out as DataFrames

``tasks/`` divides the first four among workers. ``analyse.py`` has the public ``summary`` and ``analyse``, and lists
the tables. ``precision.py`` tells a sweep how precise its estimates are so far.

Workers should not wait for pandas or SciPy, so ``tasks/worker.py`` and the first four layers import neither.
"""
