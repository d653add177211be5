"""Simulation studies of smoothing and model selection.

The names in ``__all__`` are the public API. Every submodule is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from smoothsel.api import run
    from smoothsel.errors import FitWarning, InputError
    from smoothsel.estimators.additive.estimator import AdditiveSpline
    from smoothsel.estimators.gam.estimator import GAM, GAMClassifier
    from smoothsel.estimators.kernel_ridge.estimator import DistributedKernelRidge
    from smoothsel.estimators.linear_subset.estimator import LinearSubset
    from smoothsel.estimators.local_spline.estimator import LocalSpline
    from smoothsel.estimators.partial_linear.estimator import PartialLinear
    from smoothsel.estimators.splines.piecewise import PiecewiseSpline
    from smoothsel.estimators.splines.plugin import PluginSpline
    from smoothsel.estimators.splines.segment import SegmentSpline
    from smoothsel.estimators.splines.smoothing import SmoothingSpline
    from smoothsel.estimators.wavelet import WaveletShrinkage
    from smoothsel.scenarios.dataset import Dataset

__version__ = "0.3.0"

__all__ = [
    "GAM",
    "AdditiveSpline",
    "Dataset",
    "DistributedKernelRidge",
    "FitWarning",
    "GAMClassifier",
    "InputError",
    "LinearSubset",
    "LocalSpline",
    "PartialLinear",
    "PiecewiseSpline",
    "PluginSpline",
    "SegmentSpline",
    "SmoothingSpline",
    "WaveletShrinkage",
    "run",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `smoothsel --help` does not wait for Numba and scikit-learn.
    from smoothsel.estimators.registry import ESTIMATORS

    homes = {
        "run": "api",
        "InputError": "errors",
        "FitWarning": "errors",
        "Dataset": "scenarios.dataset",
    }
    if name in homes:
        return getattr(import_module(f"smoothsel.{homes[name]}"), name)
    for reference in (*ESTIMATORS.values(), "smoothsel.estimators.gam.estimator:GAMClassifier"):
        module, attribute = reference.split(":")
        if attribute == name:
            from smoothsel.estimators.scikit_learn import public_class

            return public_class(getattr(import_module(module), name))
    raise AttributeError(f"module 'smoothsel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
