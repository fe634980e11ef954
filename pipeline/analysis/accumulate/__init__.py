"""From measured values to totals for each group, which merge exactly and in any order."""
