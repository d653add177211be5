"""Vectorised scores of candidate fits; lower is better."""
