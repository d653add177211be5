"""Linear-time algebra with a kernel matrix whose lower triangle has low rank.

On sorted points such a matrix is K[i, j] = upper[i] . lower[j] for i >= j. Its ridge system has an
LDL' factorisation of the same form, L[i, j] = upper[i] . gain[j], so a pass each way gives the
solution and the diagonal of the inverse. No step divides by a distance, so ties need no care.
What an inner loop holds fixed is named before it, which lets the compiler vectorise it.
"""

import numpy as np

from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.compiled import compiled

_LANES = 32  # penalties that go through the recurrences side by side, so that the loops vectorise


@compiled
def solve_blocks(
    upper: Floats,
    lower: Floats,
    y: Floats,
    noise: Floats,
    members: Ints,
    bounds: Ints,
    penalties: Floats,
) -> tuple[Floats, Floats, Floats]:
    """(K + penalty diag(noise))^-1 y of every block, with a column for each penalty.

    Block k is the rows from bounds[k] to bounds[k + 1], in increasing order of x. Row i's solution
    goes to row members[i]. Also returns the traces of each block's hat matrices, and the last
    block's log |I + K / (penalty noise)|.
    """
    count, blocks, some = len(penalties), len(bounds) - 1, np.empty(_LANES)
    out, traces, log_dets = np.empty((len(y), count)), np.empty((blocks, count)), np.zeros(count)
    most = max([bounds[block + 1] - bounds[block] for block in range(blocks)])
    factor, solution = np.empty((most, upper.shape[1] + 1, _LANES)), np.empty((most, _LANES))
    for block in range(blocks):
        rows, n = slice(bounds[block], bounds[block + 1]), bounds[block + 1] - bounds[block]
        for first in range(0, count, _LANES):
            for lane in range(_LANES):
                some[lane] = penalties[(first + lane) % count]
            _forward(upper[rows], lower[rows], y[rows], noise[rows], some, factor, solution)
            trace = _backward(upper[rows], noise[rows], some, factor, solution)
            used = min(_LANES, count - first)
            for i, row in enumerate(members[rows]):
                for lane in range(used):
                    out[row, first + lane] = solution[i, lane]
            for lane in range(used):
                traces[block, first + lane] = trace[lane]
                for i in range(n if block == blocks - 1 else 0):
                    ratio = factor[i, -1, lane] * noise[bounds[block] + i] * some[lane]
                    log_dets[first + lane] -= np.log(ratio)
    return out, traces, log_dets


@compiled
def _forward(
    upper: Floats,
    lower: Floats,
    y: Floats,
    noise: Floats,
    penalties: Floats,
    factor: Floats,
    solution: Floats,
) -> None:
    """Leave each row's gain and reciprocal pivot in `factor`, and L^-1 y in `solution`."""
    (n, rank), lanes = upper.shape, len(penalties)
    explained = np.zeros((rank, rank, lanes))  # sum of pivot gain gain' over the rows so far
    carried = np.zeros((rank, lanes))  # sum of gain times solution
    rest = np.empty((rank, lanes))
    for i in range(n):
        for lane in range(lanes):
            factor[i, rank, lane], solution[i, lane] = 0.0, y[i]
        for a in range(rank):
            value, own = upper[i, a], lower[i, a]
            for lane in range(lanes):
                rest[a, lane] = own
            for b in range(rank):
                other = upper[i, b]
                for lane in range(lanes):
                    rest[a, lane] -= explained[max(a, b), min(a, b), lane] * other
            for lane in range(lanes):
                factor[i, rank, lane] += value * rest[a, lane]
                solution[i, lane] -= value * carried[a, lane]
        for lane in range(lanes):
            pivot = max(factor[i, rank, lane], 0.0) + noise[i] * penalties[lane]
            factor[i, rank, lane] = 1 / pivot
        for a in range(rank):
            for lane in range(lanes):
                factor[i, a, lane] = rest[a, lane] * factor[i, rank, lane]
                carried[a, lane] += factor[i, a, lane] * solution[i, lane]
            for b in range(a + 1):
                for lane in range(lanes):
                    explained[a, b, lane] += factor[i, a, lane] * rest[b, lane]


@compiled
def _backward(
    upper: Floats, noise: Floats, penalties: Floats, factor: Floats, solution: Floats
) -> Floats:
    """Finish the solve in place, and return the traces of the hat matrices."""
    (n, rank), lanes = upper.shape, len(penalties)
    inverse = np.zeros((rank, rank, lanes))  # upper' (the inverse) upper over the later rows
    carried = np.zeros((rank, lanes))  # sum of upper times solution
    column, diagonal, trace = np.empty((rank, lanes)), np.empty(lanes), np.zeros(lanes)
    for i in range(n - 1, -1, -1):
        for lane in range(lanes):
            diagonal[lane] = factor[i, rank, lane]
            solution[i, lane] *= factor[i, rank, lane]
        for a in range(rank):
            for lane in range(lanes):
                column[a, lane] = 0.0
            for b in range(rank):
                for lane in range(lanes):
                    column[a, lane] += inverse[max(a, b), min(a, b), lane] * factor[i, b, lane]
            for lane in range(lanes):
                diagonal[lane] += factor[i, a, lane] * column[a, lane]
                solution[i, lane] -= factor[i, a, lane] * carried[a, lane]
        for lane in range(lanes):
            trace[lane] += 1 - noise[i] * penalties[lane] * diagonal[lane]
        for a in range(rank):
            value = upper[i, a]
            for lane in range(lanes):
                carried[a, lane] += value * solution[i, lane]
                column[a, lane] -= 0.5 * value * diagonal[lane]
            for b in range(a + 1):
                other = upper[i, b]
                for lane in range(lanes):
                    inverse[a, b, lane] -= column[a, lane] * other + column[b, lane] * value
    return trace


@compiled
def add_side(
    targets: Floats,
    centres: Floats,
    order: Ints,
    below: Ints,
    coefficients: Floats,
    above: bool,
    out: Floats,
) -> None:
    """Add to K @ coefficients, by running moments, what the centres on one side of a target give.

    The centres are sorted, and below[i] of them lie at or below the target order[i].
    """
    rank, columns = centres.shape[1], coefficients.shape[1]
    moments, passed = np.zeros((rank, columns)), 0
    for step in range(len(targets)):
        i = len(targets) - 1 - step if above else step
        while passed < (len(centres) - below[i] if above else below[i]):
            j = len(centres) - 1 - passed if above else passed
            for a in range(rank):
                value = centres[j, a]
                for column in range(columns):
                    moments[a, column] += value * coefficients[j, column]
            passed += 1
        for a in range(rank):
            row, value = order[i], targets[order[i], a]
            for column in range(columns):
                out[row, column] += value * moments[a, column]
