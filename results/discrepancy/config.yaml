# The config as smoothsel ran it. Paths are relative to the original config.
title: The criteria as estimates of the Kullback-Leibler discrepancy (Shi & Tsai 1999, Figure 1)
description: The first `order` variables are fitted, of which three matter, and each criterion selects
  the knots. `score` is the criterion at that fit, and `discrepancy` is that fit's Kullback-Leibler discrepancy.
  `delta`, the paper's DELTA, is the discrepancy when the true loss selects the knots.
seed: 1999
replicates: 500
data:
  scenario: independent_predictors
  h0: quadratic
  n: 20
methods:
  Spline:
    estimator: partial_linear
    criteria:
    - aicc
    - aic
    - cp
    - fpe
    - gcv
    - sic
    - aic_sic
    selection: fixed
    vary:
      order:
      - 1
      - 2
      - 3
      - 4
      - 5
      - 6
      - 7
    max_knots: 4
    trim: 0.1
    patience: 2
    variance: separate
measures:
- score
- name: discrepancy
  oracle: true
  label: delta
- discrepancy
labels:
  order: p
  score: criterion
  delta: DELTA
tables:
- name: scores
  title: Mean criterion and discrepancy, by the number of variables
  measure:
  - score
  - delta
  - discrepancy
  rows:
  - criterion
  - measure
  columns:
  - order
  best: none
  spread: mcse
figures:
- name: discrepancy
  title: Mean of each criterion, and the discrepancy DELTA; the true p is 3
  reproduces: Shi & Tsai (1999), Figure 1
  kind: curve
  measure:
  - score
  - delta
  x: order
  color: criterion
  style: measure
  where:
    criterion:
    - aicc
    - aic
    - cp
    - fpe
    - gcv
    - sic
  ylabel: mean
- name: variances
  title: Cp, FPE and GCV on their own scale, that of a variance
  kind: curve
  measure: score
  x: order
  color: criterion
  where:
    criterion:
    - cp
    - fpe
    - gcv
  log: y
