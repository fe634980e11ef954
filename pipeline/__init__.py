"""The experiment: config, plan, execute, store, analyse, report."""
