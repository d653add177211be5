"""The warning for an iteration that was stopped early."""

from sklearn.exceptions import ConvergenceWarning

from smoothsel.errors import FitWarning


class UnconvergedFitWarning(FitWarning, ConvergenceWarning):
    """Caught by a filter for either of its bases."""
