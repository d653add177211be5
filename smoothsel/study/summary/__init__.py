"""From a store to estimates with Monte Carlo errors, as frames and as CSV files."""
