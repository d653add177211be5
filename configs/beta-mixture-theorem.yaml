title: dGCV and Cp as estimates of the loss (Xu, Shang & Cheng 2019, Theorem 1 and Lemma 1)
description: >-
  For a given penalty, Theorem 1 says that dGCV less the mean squared noise is the loss, up to an
  error that is small beside the loss; Lemma 1 says so of the Cp form (15), with sigma known. That
  relative error is measured on the beta mixture, at one penalty for every N, and at a penalty
  that falls at the optimal rate N^(-4/5). The paper has no such simulation.
seed: 2019
replicates: 100
data: {scenario: beta_mixture}
vary: {n: [256, 1024, 4096, 16384, 65536]}
methods:
  Fixed penalty:
    estimator: kernel_ridge
    kernel: periodic_sobolev
    order: 2
    standardize: false
    penalty: 1.0e-06
    sigma: 3
    criteria: [dgcv, cp]
    vary: {partitions: [4, 32]}
  Falling penalty:
    estimator: kernel_ridge
    kernel: periodic_sobolev
    order: 2
    standardize: false
    criterion: rate
    rate_constant: 3.0e-04
    vary: {partitions: [4, 32]}
measures: [score_error, mse]
statistics:
  - {kind: slope, measure: score_error, against: n}
labels: {n: N, partitions: m, mse: loss, rate: dGCV, score_error: relative error of the score}
tables:
  - name: error
    title: Error of the score as an estimate of the loss, over the loss
    reproduces: Xu, Shang & Cheng (2019), Theorem 1 and Lemma 1
    measure: score_error
    rows: [method, criterion, partitions]
    columns: [n]
    best: none
    spread: mcse
  - {name: loss, title: Mean squared error, measure: mse, rows: [method, criterion, partitions], columns: [n], best: none, spread: mcse}
figures:
  - {name: error, title: "Error of the score as an estimate of the loss, over the loss", kind: curve, measure: score_error, x: n, color: [method, criterion], facets: [partitions], share: y, log: xy}
