"""From totals to means and their confidence intervals."""
