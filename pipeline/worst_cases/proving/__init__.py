"""Settles a question for all small graphs: it is split into cases by the agent's walk, and z3 decides each.

``config`` makes ``questions``; the ``prover`` hands their ``cases`` to workers and keeps the best of the ``examples``
that come back; the ``driver`` reports its ``verdict``.
"""
