"""Data with a known truth. A scenario is a function ``(rng, **settings) -> Dataset``.

One with random predictors draws them from its parameter ``design_rng``, so that a study can hold
them fixed.
"""
