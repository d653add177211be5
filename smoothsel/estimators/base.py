"""What every built-in estimator shares: input checks, settings checks and the criterion."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any, ClassVar, Self

from numpy.typing import ArrayLike

from smoothsel.criteria.criterion import Criterion, as_criterion
from smoothsel.criteria.formulas import CRITERIA
from smoothsel.errors import Doubt, FitWarning, InputError, unknown
from smoothsel.estimators import old_pickles, pickles
from smoothsel.estimators.doubts import excursion, in_widest_gaps, interpolation
from smoothsel.estimators.inputs import (
    as_column,
    as_matrix,
    is_plain,
    require_finite,
    require_numbers,
)
from smoothsel.estimators.sample import Sample, as_pair, make_sample
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.threads import one_thread
from smoothsel.settings import settings_of

_built_in = cache(as_criterion)  # for names alone: users' functions must not be kept alive


@pickles.stored("criterion curve")
@dataclass(frozen=True)
class CriterionCurve:
    """The criterion along one tuning parameter, for a plot."""

    parameter: str
    values: Floats
    scores: Floats
    chosen: float
    log_scale: bool = False
    criterion: str = ""  # that of the scores, where a rule chose among several


class Smoother:
    """Base of the built-in estimators, which `scikit_learn` joins to that library's classes.

    A subclass annotates its settings in ``__init__`` and writes ``_fit`` and ``_predict``. Where
    they make sense it derives from `intervals.WithIntervals`, and adds
    ``local_penalty(X) -> (rows,)`` and ``components(X) -> (rows, smooth terms)``.

    Attributes
    ----------
    df_ : float
        Effective degrees of freedom.
    score_ : float
        The criterion at the selected fit, in the units of the data.
    sigma_ : float
        Noise SD of a row of weight 1.
    """

    _one_dimensional: ClassVar[bool] = False
    _is_classifier: ClassVar[bool] = False
    _supplies: ClassVar[frozenset[str]] = frozenset()  # quantities of criteria/formulas.py
    _rules: ClassVar[tuple[str, ...]] = ()  # values of `criterion` that the estimator handles

    df_: float
    score_: float
    sigma_: float

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        truth: ArrayLike | None = None,
        validation: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> Self:
        """Tune and fit. Each reason to distrust the result is given as a `FitWarning`.

        Parameters
        ----------
        X : array-like of shape (n, columns)
            A smoother of one predictor also takes a vector.
        y : array-like of shape (n,)
        sample_weight : array-like of shape (n,), default=None
            Inverse variances, up to scale. A row of weight 0 is left out.
        truth : array-like of shape (n,), default=None
            The true mean of each row, which ``criterion="oracle"`` needs.
        validation : tuple (X, y), default=None
            Held-out rows, which ``criterion="validation"`` predicts. They never enter the fit.

        Returns
        -------
        self
        """
        self._check_settings()
        rows = self._rows(X, fitting=True)
        self.n_features_in_ = rows.shape[1]
        if y is None:
            raise InputError("fit requires y to be passed, but the target y is None")
        names = tuple(getattr(self, "feature_names_in_", ()))
        if validation is not None:
            X_held, y_held = as_pair(validation)
            validation = self._rows(X_held, fitting=False), y_held
        sample = make_sample(rows, y, sample_weight, truth, names, validation)
        self._fit_sample(sample)
        for doubt in self._doubts(sample):
            self._warn(doubt)
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """The fitted mean at each row of X.

        Parameters
        ----------
        X : array-like of shape (rows, columns)

        Returns
        -------
        ndarray of shape (rows,)
        """
        return self._predict(self._new_rows(X))

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The settings, by name."""
        estimator_class: type = type(self)  # mypy cannot see that type[Self] is hashable
        return {name: getattr(self, name) for name in settings_of(estimator_class)}

    def __getstate__(self) -> dict[str, Any]:
        return pickles.pack(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        if pickles.format_of(state) >= pickles.FORMAT:
            vars(self).update(pickles.unpack(state))
        else:
            old_pickles.restore(self, state)

    def __sklearn_is_fitted__(self) -> bool:
        return "df_" in vars(self) or "intercept_" in vars(self)  # df_ may be computed late

    def _fit(self, sample: Sample) -> None:
        raise NotImplementedError

    def _predict(self, X: Floats) -> Floats:
        raise NotImplementedError

    def _mean(self, curve: Floats) -> Floats:
        """The inverse of the link, where `_predict` is on a link's scale."""
        return curve

    def _fitted_values(self, sample: Sample) -> Floats:
        """Predictions at the training rows. Override where the fit has them already."""
        return self._predict(sample.X)

    def _doubts(self, sample: Sample) -> Iterator[Doubt]:
        """A `Doubt` for each reason to distrust the fit. Extend it through ``super()``."""
        remedy = self._way_to_smooth
        if self._is_tuned():
            yield from interpolation(sample, self.df_, remedy, self._known_distinct())
        yield from excursion(sample, *self._probes(sample), remedy)

    def _warn(self, doubt: Doubt) -> None:
        warnings.warn(FitWarning(doubt), stacklevel=3)

    def _known_distinct(self) -> int:
        """A number of rows that the fit has found to be distinct."""
        return 0

    def _probes(self, sample: Sample) -> tuple[Floats, Floats]:
        """Rows within the data's range where the fit is most likely to stray, and its values."""
        rows = in_widest_gaps(sample.X)
        return rows, self._predict(rows)

    def _is_tuned(self) -> bool:
        """Whether the data chose the smoothness, which a setting may have fixed instead."""
        penalty, df = getattr(self, "penalty", None), getattr(self, "df", None)
        return df is None and not isinstance(penalty, Real)

    def _way_to_smooth(self) -> str:
        """The remedy for a fit that is too rough."""
        if not self._is_tuned():
            return "fix a smoother fit"
        name = self._criterion_name()
        if name and name not in ("auto", "reml"):
            if "auto" in self._rules:
                return 'try the criterion "auto"'
            if "log_det" in self._supplies or "reml" in self._rules:
                return 'try the criterion "reml"'
        if hasattr(self, "df"):
            return "fix a smaller df"
        if hasattr(self, "penalty"):
            return "fix a larger penalty"
        return 'compare it with smoothing_spline or additive under the criterion "reml"'

    def _selected(self) -> dict[str, Any]:
        """What the fit chose, besides df, score and sigma, as plain values for fit.json."""
        return {}

    def _criterion_curve(self) -> CriterionCurve | None:
        return None

    def _oracle_settings(self) -> dict[str, Any]:
        """The changes under which the true loss tunes this fit, even where it was fixed."""
        fixed = {"penalty", "df"}.intersection(self.get_params())
        return {"criterion": "oracle", **dict.fromkeys(fixed)}

    def _check_settings(self) -> None:
        """Refuse bad settings without seeing data. Extend it with checks across settings."""
        estimator_class: type = type(self)  # mypy cannot see that type[Self] is hashable
        settings = settings_of(estimator_class)
        for name, setting in settings.items():
            if (value := getattr(self, name)) is not setting.default:
                setting.check(value)
        if "criterion" in settings:
            self._check_criterion()

    def _check_criterion(self) -> None:
        if (name := self._criterion_name()) not in self._rules:
            self._criterion()
        elif getattr(self, "criterion", name) not in (name, {"name": name}):
            raise InputError(
                f"the criterion {name!r} is built in, and takes no settings; any that it reads, "
                "such as folds or rate_constant, go beside it as settings of the estimator"
            )

    def _fit_sample(self, sample: Sample) -> Self:
        """The runner's way in: it checks a data set once for all of its methods."""
        self._check_sample(sample)
        # NumPy and SciPy each bring a BLAS whose idle threads spin, which slows a search that
        # alternates between them many times over. One-dimensional fits use no BLAS.
        with nullcontext() if self._one_dimensional else one_thread():
            self._fit(sample)
        return self

    def _check_sample(self, sample: Sample) -> None:
        rows, columns = sample.X.shape
        if self._one_dimensional and columns != 1:
            raise InputError(
                f"{type(self).__name__} takes one predictor, but X has {columns} columns; "
                "for several use AdditiveSpline, PartialLinear or DistributedKernelRidge"
            )
        if rows < 2:
            raise InputError(f"{type(self).__name__} cannot be fitted to 1 sample; give more rows")
        needs = self._needs()
        if "loss" in needs and sample.truth is None:
            raise InputError("the oracle criterion needs the true mean: fit(X, y, truth=...)")
        if "validation_mse" in needs and sample.validation is None:
            raise InputError(
                "the validation criterion needs held-out rows: fit(X, y, validation=(X, y)), or "
                "validation_rows in a study's data"
            )
        self.n_features_in_ = columns

    def _needs(self) -> frozenset[str]:
        """The quantities that the criterion asks for, if it is a formula."""
        is_formula = self._criterion_name() not in ("", *self._rules)
        return self._criterion().needs if is_formula else frozenset()

    def _criterion_name(self) -> str:
        criterion = getattr(self, "criterion", "")
        if isinstance(criterion, str):
            return criterion
        name = criterion.get("name") if isinstance(criterion, Mapping) else criterion
        return getattr(name, "__name__", str(name))

    def _criterion(self) -> Criterion:
        given = getattr(self, "criterion", "")
        if isinstance(given, str) and given not in CRITERIA:
            raise InputError(unknown("criterion", given, self._criteria()))
        criterion = _built_in(given) if isinstance(given, str) else as_criterion(given)
        if lacking := sorted(criterion.needs - self._supplies):
            instead = f"It supplies: {', '.join(sorted(self._supplies))}"
            if criterion.formula in CRITERIA.values():
                instead = f"It takes: {', '.join(self._criteria())}"
            raise InputError(
                f"{type(self).__name__} cannot take the criterion {criterion.name!r}, which needs "
                f"{', '.join(lacking)}. {instead}"
            )
        return criterion

    @classmethod
    def _criteria(cls) -> list[str]:
        """The built-in criteria that this estimator takes."""
        formulas = [name for name in CRITERIA if as_criterion(name).needs <= cls._supplies]
        return list(dict.fromkeys([*cls._rules, *formulas]))

    def _require_fit(self) -> None:
        if not self.__sklearn_is_fitted__():
            raise InputError(f"this {type(self).__name__} is not fitted yet")

    def _new_rows(self, X: ArrayLike) -> Floats:
        self._require_fit()
        rows = self._rows(X, fitting=False)
        # Read-only or strided arrays would each cost compiled code another signature.
        return rows if rows.flags.carray else rows.copy()

    def _rows(self, X: Any, fitting: bool) -> Floats:
        """X as a finite float matrix. Its column names are recorded if fitting, else checked."""
        require_numbers("X", X)
        if self._one_dimensional:
            X = as_column(X)
        # The conversion can take as long as a small fit, so a matrix that needs none skips it.
        if not (
            is_plain(X, ndim=2)
            and not hasattr(self, "feature_names_in_")
            and (fitting or X.shape[1] == self.n_features_in_)
        ):
            X = self._as_matrix(X, fitting)
        require_finite("X", X, getattr(self, "feature_names_in_", ()))
        return X

    def _as_matrix(self, X: Any, fitting: bool) -> Floats:
        return as_matrix("X", X, None if fitting else self.n_features_in_)
