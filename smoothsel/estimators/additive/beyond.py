"""How the automatic fit's terms go on beyond the data, where a few remote rows set the slope."""

import numpy as np

from smoothsel.estimators.additive.model import Model
from smoothsel.estimators.additive.terms import Term
from smoothsel.numerics.arrays import Floats

_ENDS = np.array([-1.0, 0.0, 1.0, 2.0])  # of the data, and one span beyond each


def slope_changes(model: Model, coefficients: Floats) -> Floats:
    """(terms, 2): what shrinks each end's slope by its variance over one span, beside y's."""
    design, posterior = model.products.design, model.posterior
    changes = np.empty((len(design.terms), 2))
    for j, (alone, block) in enumerate(design.components()):
        [term] = alone.terms
        X = np.repeat((term.origin + term.span * _ENDS)[:, None], term.column + 1, axis=1)
        rises = np.diff(alone.sparse(X, np.ones(4)).toarray(), axis=0)[::2, :-1]
        variances = ((rises @ posterior[block, block]) * rises).sum(axis=1).clip(0)
        changes[j] = -(rises @ coefficients[block]) * variances / (1 + variances)
    return changes


def bend(term: Term, changes: Floats, X: Floats) -> Floats:
    """What one term's `slope_changes` add to it; 0 within the data."""
    x = (X[:, term.column] - term.origin) / term.span
    return changes[0] * np.minimum(x, 0) + changes[1] * np.maximum(x - 1, 0)
