"""The agent model as formulas of linear real arithmetic, for questions about all costs or all subgraphs at once."""
