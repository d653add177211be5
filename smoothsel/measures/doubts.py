"""Whether a fit would have warned its user."""

from collections.abc import Sequence

from smoothsel.estimators import interface
from smoothsel.measures.fit import Fit, Score
from smoothsel.scenarios.dataset import Dataset

__all__ = ["warned"]


def warned(fit: Fit, data: Dataset, words: Sequence[str] = ()) -> Score:
    """1 if a built-in estimator doubts its fit. With `words`, also for each if a doubt holds it."""
    if not interface.is_smoother(fit.estimator):
        return None
    from smoothsel.estimators.sample import make_sample

    doubts = interface.doubts(fit.estimator, make_sample(data.X, data.y, data.weights))
    by_word = {word: float(any(word in doubt for doubt in doubts)) for word in words}
    return {"any": float(bool(doubts)), **by_word} if words else float(bool(doubts))
