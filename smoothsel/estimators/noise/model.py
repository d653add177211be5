"""The settings ``family``, ``dispersion`` and ``ar1``, for the estimators that take them."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from numpy.typing import ArrayLike
from pydantic import Field

from smoothsel.errors import Doubt, InputError
from smoothsel.estimators.base import Smoother
from smoothsel.estimators.gam.families import FAMILIES, Family
from smoothsel.estimators.noise.diagnostics import noise_doubts
from smoothsel.estimators.noise.likelihood import SUPPLIED, Noise
from smoothsel.estimators.noise.outliers import fit_student
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.threads import one_thread

FamilyName = Literal["gaussian", "student", "poisson", "binomial"]
Correlation = Annotated[float, Field(gt=-1, lt=1)] | Literal["auto"] | None

LINKED = {name: FAMILIES[name] for name in ("poisson", "binomial")}


class NoiseModel(Smoother):
    """An estimator whose ``_fit`` is Gaussian, and which takes other noise as well.

    `_predict`, and all that describes the curve, is on the scale of the link; the public
    predictions are means.
    """

    family: FamilyName = "gaussian"
    dispersion: float | None = None
    ar1: Correlation = None

    _link: Family | None = None
    _noise: Noise | None = None

    def predict(self, X: ArrayLike) -> Floats:
        """The fitted mean at each row of X."""
        return self._mean(super().predict(X))

    def _mean(self, curve: Floats) -> Floats:
        return curve if self._link is None else self._link.mean(curve)

    def _fitted_values(self, sample: Sample) -> Floats:
        return self._mean(super()._fitted_values(sample))

    def _fit_under_noise(self, sample: Sample) -> Noise:
        """For counts, proportions and `ar1`."""
        raise NotImplementedError

    def _posterior_variances(self, X: Floats) -> Floats:
        """Those of `_predict`, over the noise variance of a row of weight 1."""
        raise NotImplementedError

    def _allows_for_spread(self) -> bool:
        """Whether the intervals hold where the noise varies along x."""
        return False

    def _check_settings(self) -> None:
        super()._check_settings()
        if self.dispersion is not None and self.family not in LINKED:
            raise InputError("dispersion applies to the families poisson and binomial alone")
        if self.family == "gaussian":
            return
        if self.ar1:
            raise InputError(f"ar1 applies to the gaussian family alone, not to {self.family}")
        if getattr(self, "sigma", None) is not None:
            raise InputError(f"sigma applies to the gaussian family alone, not to {self.family}")
        if self.family in LINKED:
            self._require_quantities(SUPPLIED, f"family={self.family!r}")

    def _require_quantities(self, supplied: frozenset[str], setting: str) -> None:
        name = self._criterion_name()
        if name != "reml" and not self._needs() <= supplied:
            raise InputError(f"the criterion {name!r} is not available with {setting}; try reml")

    def _fit_sample(self, sample: Sample) -> Self:
        for name in self._noise.estimates if self._noise else ():
            delattr(self, f"{name}_")
        self._link, self._noise = LINKED.get(self.family), None
        if self.family == "gaussian" and not self.ar1:
            return super()._fit_sample(sample)
        self._check_sample(sample)
        with one_thread():
            is_student = self.family == "student"
            self._noise = fit_student(self, sample) if is_student else self._fit_under_noise(sample)
        for name, value in self._noise.estimates.items():
            setattr(self, f"{name}_", value)
        return self

    def _doubts(self, sample: Sample) -> Iterator[Doubt]:
        if self._link is None:  # else they would set the curve's logarithm against y
            yield from super()._doubts(sample)
        yield from self._noise.doubts if self._noise else noise_doubts(self, sample)

    def _selected(self) -> dict[str, Any]:
        if self._noise is None:
            return {}
        family = {} if self.family == "gaussian" else {"family": self.family}
        return family | self._noise.estimates
