"""What a divide-and-conquer fit chose."""

import warnings
from collections.abc import Sequence

import numpy as np

from smoothsel.measures.fit import Fit, Score
from smoothsel.scenarios.dataset import Dataset
from smoothsel.settings import Count

__all__ = ["centred_score", "chosen_bandwidth", "chosen_partitions", "mean_penalty"]


def mean_penalty(fit: Fit, data: Dataset) -> Score:
    """The selected penalty; the mean where there are several."""
    penalty = getattr(fit.estimator, "penalty_", None)
    return None if penalty is None else float(np.mean(penalty))


def chosen_bandwidth(fit: Fit, data: Dataset) -> Score:
    """The selected bandwidth of a kernel; the mean where each column has one."""
    bandwidth = getattr(fit.estimator, "bandwidth_", None)
    return None if bandwidth is None else float(np.mean(bandwidth))


def chosen_partitions(fit: Fit, data: Dataset) -> Score:
    """The number of partitions, where the method chose it from several."""
    return fit.estimator.partitions_ if len(getattr(fit.estimator, "profile_", ())) > 1 else None


def centred_score(fit: Fit, data: Dataset, over: Sequence[Count] = (1,)) -> Score:
    """The dGCV score less its mean over fits with the numbers of partitions in `over`."""
    if getattr(fit.estimator, "criterion", None) != "dgcv":
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # they would be about the other fits
        profile = fit.refit(partitions=list(over)).estimator.profile_
    return fit.estimator.score_ - float(np.mean(list(profile.values())))
