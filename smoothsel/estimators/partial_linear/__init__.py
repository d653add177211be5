"""Partial linear regression, with the variables and the knots chosen together."""
