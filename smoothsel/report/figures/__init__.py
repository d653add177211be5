"""A study's figures, and the figure of `smoothsel fit`."""
