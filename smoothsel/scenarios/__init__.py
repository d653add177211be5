"""Data with a known truth. A scenario is a function ``(rng, **settings) -> Dataset``."""
