"""Functions written in R, called as if they were Python's."""
