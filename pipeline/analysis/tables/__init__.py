"""From estimates to the DataFrames that users get."""
