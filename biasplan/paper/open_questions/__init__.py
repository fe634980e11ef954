"""Our answers to the questions with which the paper ends. docs/worst_cases.md has the proofs that these checks test."""
