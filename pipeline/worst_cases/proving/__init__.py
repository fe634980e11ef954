"""Settles a question for all small graphs: it is split into cases by the agent's walk, and z3 decides each."""
