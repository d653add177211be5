"""Scores of one fit. A measure is a function ``(fit, data, **settings)``."""
