"""The least-squares fit of one chosen model."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from smoothsel.estimators.partial_linear.design import Design, SplineTerms
from smoothsel.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Model:
    """Coefficients are ordered as `rows` orders its columns: variables, then spline terms."""

    smooth: int
    variables: Ints  # positions in X
    centres: Floats
    y_centre: float
    terms: SplineTerms
    coefficients: Floats
    covariance_root: Floats  # times its transpose, the covariance for unit noise variance

    def rows(self, X: Floats) -> Floats:
        return np.hstack([X[:, self.variables] - self.centres, self.terms.at(X[:, self.smooth])])

    def mean(self, X: Floats) -> Floats:
        return self.rows(X) @ self.coefficients + self.y_centre

    def smooth_part(self, X: Floats) -> Floats:
        """h, with the constant."""
        count = len(self.variables)
        constant = self.y_centre - self.centres @ self.coefficients[:count]
        return self.terms.at(X[:, self.smooth]) @ self.coefficients[count:] + constant


def fit_model(design: Design, smooth: int, columns: list[int]) -> Model:
    """Fit the design's columns, which are given in increasing order."""
    count, size = len(design.linear), len(columns)
    chosen = np.array(columns)
    variables = chosen[chosen < count]
    # LAPACK directly: with small samples, NumPy's wrappers would cost more than the search.
    triangle = lapack.dgeqrf(design.matrix[:, [*columns, -1]])[0]
    root = lapack.dtrtrs(triangle[:size, :size], np.eye(size))[0]
    return Model(
        smooth=smooth,
        variables=design.linear[variables],
        centres=design.centres[variables],
        y_centre=design.y_centre,
        terms=design.terms.subset(chosen[len(variables) :] - count),
        coefficients=root @ triangle[:size, -1],
        covariance_root=root,
    )
