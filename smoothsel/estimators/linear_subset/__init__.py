"""Least squares on the subset of the columns that a criterion or cross-validation selects."""
