"""From a formula and data to a fitted model. `smoothing` chooses the penalties, by REML."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from smoothsel.errors import Doubt
from smoothsel.estimators.gam import inference
from smoothsel.estimators.gam.design import Design, system_of
from smoothsel.estimators.gam.doubts import doubts_of
from smoothsel.estimators.gam.families import Family
from smoothsel.estimators.gam.fit import Fit, fit_system, start_of
from smoothsel.estimators.gam.formula import TermSpec
from smoothsel.estimators.gam.growth import Sizes, Trial, grown, undersized_bases
from smoothsel.estimators.gam.mode import Mode, Response, find_mode
from smoothsel.estimators.gam.model import FittedGAM, offset_of
from smoothsel.estimators.gam.patterns import residuals_of
from smoothsel.estimators.gam.terms import INTERCEPT, make_terms
from smoothsel.estimators.gam.variables import Values, values_of
from smoothsel.numerics.arrays import Floats


def fit_model(
    specs: Sequence[TermSpec],
    frame: pd.DataFrame,
    rows: Any,
    y: Floats,
    weights: Floats,
    family: Family,
    select: bool,
) -> tuple[FittedGAM, list[Doubt]]:
    """The model, and the reasons to distrust it. y and the weights are for these rows alone."""
    variables = {v.name: v for spec in specs for v in (*spec.variables, spec.by) if v}
    offsets = [spec.variables[0].name for spec in specs if spec.function == "offset"]
    values = {name: own[rows] for name, own in values_of(variables.values(), frame).items()}
    offset = offset_of(offsets, values)
    family.check(y, np.arange(len(frame))[rows])
    family, response = start_of(family, y, weights, offset)
    best = fit_terms(specs, values, response, family, select)

    mode, terms, blocks = best.fit.mode, best.design.terms, best.design.blocks
    posterior = inference.posterior_of(mode)
    coefficients = mode.coefficients.copy()
    coefficients[0] += np.mean(response.offset - offset)
    deviance, null_deviance = (
        mode.family.expand(y, eta, weights)[0].sum() for eta in (mode.eta, _null_fit(mode))
    )
    prior_variances = posterior.scale / posterior.factor.total
    model = FittedGAM(
        variables=variables,
        offsets=offsets,
        terms=terms,
        family=mode.family,
        coefficients=coefficients,
        covariance=inference.unconditional(posterior),
        residual_df=posterior.residual_df,
        spread=posterior.spread,
        df=[float(posterior.factor.df[block].sum()) for block in blocks],
        p_values=inference.p_values(posterior, blocks),
        random_variances=[
            prior_variances[block.start] if term.kind == "random" else np.nan
            for term, block in zip(terms, blocks, strict=True)
        ],
        reml=mode.reml,
        deviance_explained=float(1 - deviance / null_deviance) if null_deviance > 0 else 0.0,
    )
    return model, list(doubts_of(best, posterior.factor, values, frame.iloc[rows]))


def fit_terms(
    specs: Sequence[TermSpec], values: Values, response: Response, family: Family, select: bool
) -> Trial[Fit]:
    n = len(response.y)
    weights = family.information(response.start, response.weights)

    def trial(sizes: Sizes) -> Trial[Fit]:
        design = Design(make_terms(specs, values, sizes))
        design, system = system_of(design, values, weights, select)
        fit = fit_system(system, response, family)
        undersized = undersized_bases(design, fit.mode.factor.df, values, residuals_of(fit.mode))
        return Trial(fit, design, undersized, fit.mode.reml, fit.mode.family.dispersion)

    smooths = [spec for spec in specs if spec.bases and "re" not in spec.bases]
    sizes = {spec: [k or _first_size(n, len(spec.sizes)) for k in spec.sizes] for spec in smooths}
    return grown(trial, sizes, n)


def _first_size(n: int, variables: int) -> int:
    """Ample, since the penalty does the smoothing: from mgcv's defaults, up to 4 times as many."""
    least = 10 if variables == 1 else 5
    return round(least * np.clip((n / 125) ** (1 / 3), 1, 4) ** (1 / variables**2))


def _null_fit(mode: Mode) -> Floats:
    """The linear predictor of the intercept and the offset alone."""
    _, system = system_of(Design([INTERCEPT]), {}, mode.response.weights)
    return find_mode(system, mode.response, mode.family, np.empty(0), system.zero).eta
