"""Config, plan, run, store, summary and comparison with published values."""
