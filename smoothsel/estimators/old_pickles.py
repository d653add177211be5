"""Loading the fits that were pickled in an earlier `pickles.FORMAT`.

Converters turn their attributes into today's; a setting that came later has its class's default.
Those of format 0 hold private classes by their module's path, which `pickle` imports before any
code of ours sees the data. So that no module need stay for that alone, an import hook answers for
the ones that are gone.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from math import inf
from types import ModuleType
from typing import Any

import numpy as np

from smoothsel.estimators import pickles

Attributes = dict[str, Any]


class Retired:
    """Holds the attributes of an object whose class is gone, until a converter reads them.

    A module that remains, but has lost such a class, says ``OldName = Retired``.
    """


# For each module that is gone: the module that now has each of its names, or None if retired.
_GONE: dict[str, dict[str, str | None]] = {
    "smoothsel.estimators.splines.local": {
        "LocalSpline": "smoothsel.estimators.local_spline.estimator"
    },
    "smoothsel.estimators.additive.design": dict.fromkeys(("Design", "CrossProducts")),
    "smoothsel.estimators.additive.terms": {"Term": None},
    "smoothsel.estimators.additive.reduced": {"Reduced": None},
    "smoothsel.estimators.noise.loop": {"Outcome": None},
    "smoothsel.estimators.noise.scoring": {"reml": None},
    "smoothsel.estimators.noise.families": dict.fromkeys(
        ("Poisson", "Binomial"), "smoothsel.estimators.gam.families"
    ),
    "smoothsel.numerics.kernels": dict.fromkeys(
        ("Gaussian", "Wendland", "Polynomial", "Sobolev", "Additive", "Custom"),
        "smoothsel.numerics.rkhs.kernels",
    ),
}


def _noise_model(old: Attributes) -> Attributes:
    from smoothsel.estimators.noise.likelihood import Noise

    outcome = old.get("_noise")
    return old | {"_noise": outcome and Noise(outcome.estimates, tuple(outcome.doubts))}


def _additive(old: Attributes) -> Attributes:
    if "_model" not in old:
        return old
    score = getattr(old.get("_noise"), "score", None)
    added = {"_score": score, "_scored_by": old["criterion"], "_unconverged": None}
    return {"_slope_changes": ()} | _noise_model(old) | added


def _additive_on_gam_terms(old: Attributes) -> Attributes:
    from smoothsel.estimators.additive import products as new
    from smoothsel.estimators.additive.basis import PSpline
    from smoothsel.estimators.additive.model import Model
    from smoothsel.estimators.gam.design import Design
    from smoothsel.estimators.gam.terms import INTERCEPT

    if "_model" not in old:
        return old
    model, names, terms = vars(old["_model"]), old["_names"], [INTERCEPT]
    design = (products := model["products"]).design
    for j, *moments in zip(design.linear, design.linear_means, design.linear_scales, strict=True):
        terms.append(new.line_term(names[j], str(j), *moments))
    for term in design.terms:
        spline = PSpline(
            variable=str(term.column),
            ends=(term.origin, term.origin + term.span),
            breaks=term.knots[term.degree : len(term.knots) - term.degree],
            is_saturated=getattr(term, "saturated", False),
            degree=term.degree,
            order=term.order,
        )
        terms.append(new.smooth_term(names[term.column], spline))
    # The constant and the linear columns were last, in the other order.
    order = np.r_[-1, -1 - len(design.linear) : -1, : len(products.zy) - 1 - len(design.linear)]

    def moved(array: Any) -> Any:
        return None if array is None else array[np.ix_(*[order] * array.ndim)]

    changed = {"design": Design(terms), "zz": moved(products.zz), "zy": moved(products.zy)}
    fit = Model(
        new.CrossProducts(**vars(products) | changed),
        model["penalties"],
        model["interval"],
        moved(model.get("_meat")),
        model.get("known_variance"),
        moved(model.get("centring")),
    )
    if loss := model.get("quantities", {}).get("loss"):  # which needed the rows
        fit.quantities["loss"] = loss
    return old | {"_model": fit, "_coefficients": moved(old["_coefficients"])}


def _noisy_spline(old: Attributes) -> Attributes:
    return _noise_model(old) | {"_residual_df": getattr(old.get("_noise"), "sigma_df", None) or inf}


def _local_spline(old: Attributes) -> Attributes:
    return {"_slope_variances": (0.0, 0.0), "_ambiguities": ()} | _noisy_spline(old)


def _linear_subset(old: Attributes) -> Attributes:
    if "_candidates" not in old:
        return old
    count = old["n_features_in_"]
    constant = np.full(int(old["df_"]) - len(old["variables_"]), count)
    candidates = [
        one._replace(columns=np.append(constant, one.columns)) for one in old["_candidates"]
    ]
    return old | {"_candidates": candidates, "_linear": np.arange(count)}


def _partial_linear(old: Attributes) -> Attributes:
    from smoothsel.estimators.partial_linear.model import PartialLinearFit

    if "_model" not in old:
        return old
    fit = PartialLinearFit(**vars(old["_model"]))
    return old | {"_model": fit, "_design": None, "variables_": fit.variables}


def _kernel_ridge(old: Attributes) -> Attributes:
    from smoothsel.estimators.kernel_ridge.problem import RidgeProblem

    if "_centres" not in old:
        return old
    new = dict(old)
    X, weights, unused = new.pop("_centres"), new.pop("_weights"), np.empty(0, np.intp)
    trend = new.pop("_level"), new.pop("_slope", 0.0), new.pop("_scaling")
    new["_problem"] = RidgeProblem(X, np.empty(0), None, weights, 1.0, *trend, unused)
    new["_basis"] = X if old.get("_basis") is None else old["_basis"]
    return {"centres_": None, "_overruled_by": None, "_lacks_centres": False} | new


_FROM_0: dict[str, Callable[[Attributes], Attributes]] = {
    "AdditiveSpline": _additive,
    "SmoothingSpline": _noisy_spline,
    "LocalSpline": _local_spline,
    "DistributedKernelRidge": _kernel_ridge,
    "LinearSubset": _linear_subset,
    "PartialLinear": _partial_linear,
}
_FROM_1 = {"AdditiveSpline": _additive_on_gam_terms}


def restore(model: Any, state: Attributes) -> None:
    """Fill in an estimator, fitted or not, of a built-in class or of a user's subclass."""
    estimator: Any = type(model)
    version = pickles.format_of(state)
    attributes = pickles.unpack(state) if version else state
    for converters in (_FROM_0, _FROM_1)[version:]:
        if names := [kind.__name__ for kind in estimator.__mro__ if kind.__name__ in converters]:
            attributes = converters[names[0]](attributes)
    vars(model).update(attributes)
    if not version:  # the path that it names was then the public class
        from smoothsel.estimators.scikit_learn import public_class

        model.__class__ = public_class(estimator)


class _GoneModules(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _GONE else None

    def exec_module(self, module: ModuleType) -> None:
        for name, home in _GONE[module.__name__].items():
            setattr(module, name, getattr(import_module(home), name) if home else Retired)


def serve_old_modules() -> None:
    sys.meta_path.append(_GoneModules())  # last, so it is asked only where no file is found
