"""The settings ``family``, ``dispersion`` and ``ar1``, for the estimators that take them."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from numpy.typing import ArrayLike
from pydantic import Field

from smoothsel.errors import InputError
from smoothsel.estimators.base import Smoother
from smoothsel.estimators.noise import likelihood, tuning
from smoothsel.estimators.noise.diagnostics import noise_doubts
from smoothsel.estimators.noise.families import FAMILIES, Family
from smoothsel.estimators.noise.loop import Outcome
from smoothsel.estimators.noise.student import fit_student
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats

FamilyName = Literal["gaussian", "student", "poisson", "binomial"]
Correlation = Annotated[float, Field(gt=-1, lt=1)] | Literal["auto"] | None


class NoiseModel(Smoother):
    """An estimator that can fit under other noise, through Gaussian copies of itself.

    It takes over the state of the last copy. So `_predict`, and all that describes the curve, is on
    the scale of the link; the public predictions are means.
    """

    family: FamilyName = "gaussian"
    dispersion: float | None = None
    ar1: Correlation = None

    _link: Family | None = None
    _noise: Outcome | None = None  # without its fit

    def predict(self, X: ArrayLike) -> Floats:
        """The fitted mean at each row of X."""
        return self._mean(super().predict(X))

    def _mean(self, curve: Floats) -> Floats:
        return curve if self._link is None else self._link.mean(curve)

    def _fitted_values(self, sample: Sample) -> Floats:
        return self._mean(super()._fitted_values(sample))

    def _variance_at(self, X: Floats) -> Floats:
        """The posterior variance of the curve, over the noise variance of a row of weight 1."""
        raise NotImplementedError

    def _held_settings(self) -> dict[str, Any]:
        """The settings that fix what this fit has tuned."""
        raise NotImplementedError

    def _omitted_log_det(self) -> float:
        """The part of log|X'WX + S| that ``log_det`` leaves out, since only the weights move it."""
        raise NotImplementedError

    def _set_noise(self, sigma: float | None, score: float | None) -> None:
        """Replace the working fit's noise SD, which intervals rest on, and its score."""
        self.sigma_ = self.sigma_ if sigma is None else sigma
        self.score_ = self.score_ if score is None else score

    def _allows_for_spread(self) -> bool:
        """Whether the intervals hold where the noise varies along x."""
        return False

    def _check_settings(self) -> None:
        super()._check_settings()
        if self.dispersion is not None and self.family not in FAMILIES:
            raise InputError("dispersion applies to the families poisson and binomial alone")
        if self.family == "gaussian":
            return
        if self.ar1:
            raise InputError(f"ar1 applies to the gaussian family alone, not to {self.family}")
        if getattr(self, "sigma", None) is not None:
            raise InputError(f"sigma applies to the gaussian family alone, not to {self.family}")
        if self.family in FAMILIES:
            self._require_quantities(tuning.SUPPLIED, f"family={self.family!r}")

    def _require_quantities(self, supplied: frozenset[str], setting: str) -> None:
        name = self._criterion_name()
        if name not in ("", "reml", *self._rules) and not self._criterion().needs <= supplied:
            raise InputError(f"the criterion {name!r} is not available with {setting}; try reml")

    def _fit_sample(self, sample: Sample) -> Self:
        if self._noise is not None:
            self._forget_fit()
        if self.family == "gaussian" and not self.ar1:
            return super()._fit_sample(sample)
        self._check_sample(sample)
        outcome = self._fit_under_noise(sample)
        settings = self.get_params(deep=False)
        self.__dict__.update({k: v for k, v in vars(outcome.fit).items() if k not in settings})
        self.__dict__.update({f"{name}_": value for name, value in outcome.estimates.items()})
        if outcome.criterion and hasattr(self, "criterion_"):
            self.criterion_ = outcome.criterion
        self._set_noise(outcome.sigma, outcome.score)
        outcome.fit = None
        self._link, self._noise = FAMILIES.get(self.family), outcome
        return self

    def _forget_fit(self) -> None:
        for name in set(vars(self)) - {*self.get_params(deep=False), "feature_names_in_"}:
            if not name.startswith(("_sklearn", "_metadata")):
                delattr(self, name)

    def _fit_under_noise(self, sample: Sample) -> Outcome:
        if self.family == "student":
            return fit_student(self, sample)
        return likelihood.fit_by_likelihood(self, FAMILIES[self.family], sample)

    def _doubts(self, sample: Sample) -> Iterator[str]:
        if self._link is None:  # else they would set the curve's logarithm against y
            yield from super()._doubts(sample)
        if self._noise is None:
            yield from noise_doubts(self, sample)
        else:
            yield from self._noise.doubts

    def _selected(self) -> dict[str, Any]:
        if self._noise is None:
            return {}
        family = {} if self.family == "gaussian" else {"family": self.family}
        return family | self._noise.estimates
