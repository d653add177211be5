"""The public classes, which check their input and hand it to `building`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smoothsel.errors import Doubt, InputError, unknown
from smoothsel.estimators.base import Smoother
from smoothsel.estimators.gam.building import fit_model
from smoothsel.estimators.gam.families import FAMILIES, FamilyName
from smoothsel.estimators.gam.formula import read_terms
from smoothsel.estimators.gam.terms import default_terms
from smoothsel.estimators.gam.variables import as_frame, has_names
from smoothsel.estimators.sample import Sample, make_sample
from smoothsel.named import named
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.threads import one_thread

_KINDS = ("mean", "simultaneous", "observation")


@dataclass(eq=False, repr=False)
class GAM(Smoother):
    """A generalized additive model, with smoothness chosen by REML.

    The link of the mean is a sum of terms: lines, factors, penalized cubic splines, their tensor
    products, and random effects.

    Parameters
    ----------
    formula : str, default=None
        The right-hand side of a formula in mgcv's syntax, such as ``s(age) + arm + s(dose, by=arm)
        + te(lon, lat) + s(month, bs="cc") + s(subject, bs="re") + offset(log(years))``. By default
        each column is a term: with 10 or more values a smooth, or for a factor a random effect.
    family : str, default="gaussian"
        "gaussian" or "student", with the identity link; "poisson", "negative_binomial", "gamma" or
        "tweedie", with the log link; "binomial", with the logit link.
    select : bool, default=False
        Whether the straight part of each smooth is penalized too, so that it can vanish.

    Attributes
    ----------
    terms_ : DataFrame
        For each term: ``edf``, its effective degrees of freedom; ``p_value``; ``kind``, which is
        "linear", "factor", "smooth" or "random"; ``variables``; ``size``, its number of
        coefficients; and ``sd``, that of a random effect.
    coefficients_ : DataFrame
        ``estimate``, ``se`` and ``p_value`` of the intercept and each parametric coefficient.
    parameters_ : dict
        The family's: ``dispersion``, and ``tail_df``, ``theta`` or ``power`` if it has one.
    df_ : float
        Effective degrees of freedom.
    sigma_ : float
        The square root of the dispersion.
    score_ : float
        Minus twice the log marginal likelihood, up to a constant.
    deviance_explained_ : float
        The share of the deviance of a constant, plus any offset, that the terms remove.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        If the columns of X had names.

    References
    ----------
    Wood (2011), Journal of the Royal Statistical Society B 73, 3-36.
    Wood (2013), Biometrika 100, 221-228 and 1005-1010.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from smoothsel import GAM
    >>> rng = np.random.default_rng(0)
    >>> data = pd.DataFrame({"dose": rng.random(300), "arm": ["a", "b"] * 150})
    >>> y = rng.poisson(np.exp(1 + np.sin(6 * data.dose) + 0.5 * (data.arm == "b")))
    >>> model = GAM("s(dose) + arm", family="poisson").fit(data, y)
    >>> list(model.terms_.index[model.terms_.p_value < 0.01])
    ['arm', 's(dose)']
    """

    formula: str | None = None
    family: FamilyName = "gaussian"
    select: bool = False

    _takes_frames = True

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        truth: Any = None,
        validation: Any = None,
    ) -> Self:
        """Choose the penalties and fit. Each reason to distrust the result is a `FitWarning`.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n, columns)
            Text, categorical and boolean columns are factors. Unnamed columns are called x1, x2,
            ..., or x if there is one.
        y : array-like of shape (n,)
        sample_weight : array-like of shape (n,), default=None
            Inverse variances, or the numbers of trials behind proportions. A row of weight 0 is
            left out.
        truth, validation
            Other estimators' criteria need these. REML does not.

        Returns
        -------
        self
        """
        self._check_settings()
        if y is None:
            raise InputError("fit requires y to be passed, but the target y is None")
        frame = as_frame(X)
        # The one column of this sample says which rows have weight.
        sample = make_sample(np.arange(len(frame))[:, None], self._response(y), sample_weight)
        with one_thread():
            self._fit_frame(frame, sample.X[:, 0].astype(int), sample)
        vars(self).pop("feature_names_in_", None)
        if has_names(X):
            self.feature_names_in_ = np.array(self._names, object)
        for doubt in self._found:
            self._warn(doubt)
        return self

    def predict(self, X: Any) -> Floats:
        """The fitted mean at each row of X, whose columns are found by name."""
        eta = self._predictor(X)
        return self._model.family.mean(eta)

    def predict_interval(
        self,
        X: Any,
        level: float = 0.95,
        kind: Literal["mean", "simultaneous", "observation"] = "mean",
    ) -> tuple[Floats, Floats]:
        """Limits at each row of X, which allow for the choice of the penalties.

        Parameters
        ----------
        X : DataFrame or array-like of shape (rows, columns)
        level : float, default=0.95
        kind : {"mean", "simultaneous", "observation"}, default="mean"
            For the mean at each row, for the means at all the rows at once, or for a new y of
            weight 1 at each row.

        Returns
        -------
        lower, upper : ndarray of shape (rows,)
            On the scale of y.
        """
        if kind not in _KINDS:
            raise InputError(unknown("kind", kind, _KINDS))
        frame = self._frame(X)
        return self._model.interval(frame, level, kind)

    def effect(
        self,
        term: str,
        X: Any = None,
        derivative: int = 0,
        level: float = 0.95,
        simultaneous: bool = False,
    ) -> pd.DataFrame:
        """One term on the scale of the link, with its band.

        A smooth or a line has mean 0 over the training rows. A factor's first level is at 0.

        Parameters
        ----------
        term : str
            As `terms_` names it, such as "s(age)".
        X : DataFrame, default=None
            With the columns that the term uses. By default a grid over the training data.
        derivative : {0, 1, 2}, default=0
            In the term's first numeric variable.
        level : float, default=0.95
        simultaneous : bool, default=False
            Whether the band is to hold at all its rows at once.

        Returns
        -------
        DataFrame
            ``estimate``, ``se``, ``lower`` and ``upper``, after the grid's variables if there is
            no X.
        """
        self._require_fit()
        if derivative not in (0, 1, 2):
            raise InputError(f"derivative must be 0, 1 or 2, not {derivative!r}")
        frame = None if X is None else self._frame(X)
        return self._model.effect(term, frame, derivative, level, simultaneous)

    def components(self, X: Any) -> Floats:
        """The effect of each smooth of one column alone, as an array named by those columns."""
        return self._of_components(X, 0.95, "estimate")

    def component_interval(self, X: Any, level: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise lower and upper limits for `components`."""
        return self._of_components(X, level, "lower"), self._of_components(X, level, "upper")

    @property
    def terms_(self) -> pd.DataFrame:
        return self._model.term_table()

    @property
    def coefficients_(self) -> pd.DataFrame:
        return self._model.coefficient_table()

    def _check_settings(self) -> None:
        super()._check_settings()
        if self.formula is not None:
            read_terms(self.formula)

    def _response(self, y: ArrayLike) -> ArrayLike:
        return y

    def _fit(self, sample: Sample) -> None:
        self._fit_frame(pd.DataFrame(sample.X, columns=sample.names), slice(None), sample)

    def _fit_frame(self, frame: pd.DataFrame, rows: Any, sample: Sample) -> None:
        names = list(frame.columns)
        specs = default_terms(frame) if self.formula is None else read_terms(self.formula, names)
        data = sample.y, sample.weights
        model, self._found = fit_model(
            specs, frame, rows, *data, FAMILIES[self.family], self.select
        )
        self._model, self._names, self.n_features_in_ = model, names, len(names)
        self.df_, self.score_ = sum(model.df), 2 * model.reml
        self.parameters_ = model.family.estimates()
        self.sigma_ = self.parameters_["dispersion"] ** 0.5
        self.deviance_explained_ = model.deviance_explained

    def _frame(self, X: Any) -> pd.DataFrame:
        self._require_fit()
        frame = as_frame(X)
        if has_names(X):
            return frame
        if hasattr(self, "feature_names_in_"):
            raise InputError("X has no feature names, but the model was fitted to named columns")
        if frame.shape[1] != self.n_features_in_:
            raise InputError(
                f"X has {frame.shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input"
            )
        return frame.set_axis(self._names, axis=1)

    def _predictor(self, X: Any) -> Floats:
        frame = self._frame(X)
        return self._model.predictor(frame)

    def _predict(self, X: Floats) -> Floats:
        return self.predict(pd.DataFrame(X, columns=self._names))

    def _of_components(self, X: Any, level: float, column: str) -> Floats:
        frame = self._frame(X)
        kinds = self.terms_.kind
        names = [name for name in self._names if kinds.get(f"s({name})") == "smooth"]
        values = [self.effect(f"s({name})", frame, level=level)[column] for name in names]
        return named(np.reshape(values, (len(names), len(frame))).T, names)

    def _doubts(self, sample: Sample) -> Iterator[Doubt]:
        return iter(self._found)

    def _selected(self) -> dict[str, Any]:
        family = self._model.family
        about = {"family": family.name, "link": family.link_name, **self.parameters_}
        edf = self.terms_.edf.to_dict()
        return about | {"deviance_explained": self.deviance_explained_, "component_df": edf}


class GAMClassifier(GAM):
    """The binomial `GAM`, for a y of two classes.

    Parameters
    ----------
    formula : str, default=None
    select : bool, default=False
        As for `GAM`. Effects are on the log odds of the second class, and `predict_interval` is
        for its probability.

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
        In sorted order. The other attributes are those of `GAM`.

    Examples
    --------
    >>> import numpy as np
    >>> from smoothsel import GAMClassifier
    >>> x = np.linspace(-3, 3, 400)[:, None]
    >>> y = np.where(np.random.default_rng(0).logistic(size=400) < x[:, 0]**2 - 2, "far", "near")
    >>> GAMClassifier("s(x)").fit(x, y).predict([[-3], [0], [3]]).tolist()
    ['far', 'near', 'far']
    """

    _is_classifier = True
    family: FamilyName = "binomial"

    def __init__(self, formula: str | None = None, select: bool = False) -> None:
        self.formula = formula
        self.select = select

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()  # type: ignore[misc]
        tags.classifier_tags.multi_class = False
        return tags

    def predict(self, X: Any) -> np.ndarray:
        """The more probable class at each row of X."""
        is_second = self.decision_function(X) > 0
        return self.classes_[is_second.astype(int)]

    def predict_proba(self, X: Any) -> Floats:
        """The probabilities of `classes_`, of shape (rows, 2)."""
        second = super().predict(X)
        return np.column_stack([1 - second, second])

    def decision_function(self, X: Any) -> Floats:
        """The log odds of the second class at each row of X."""
        return self._predictor(X)

    def _response(self, y: ArrayLike) -> ArrayLike:
        labels = np.asarray(y)
        if (is_missing := pd.isna(labels)).any():
            raise InputError(f"y is missing (NaN) at index {is_missing.argmax()}")
        self.classes_, codes = np.unique(labels, return_inverse=True)
        if len(self.classes_) != 2:
            raise InputError(
                f"Only binary classification is supported. y has {len(self.classes_)} class(es); "
                'for proportions or a continuous y use GAM, with family="binomial" or another'
            )
        return codes.reshape(labels.shape)
