# The config as smoothsel ran it. Paths are relative to the original config.
title: Are AICC and AIC asymptotically optimal? (Shi & Tsai 1999, Corollary 2)
description: The loss of the selected fit over the lowest loss of any model that the search can reach,
  as n grows. Corollary 2 says that the ratio tends to 1 for AICC and AIC; it makes no such claim for
  SIC. Knots are sought among 8 places, which leave a bias that no model escapes, or among 64. The paper
  has no such simulation.
seed: 1999
replicates: 200
data:
  scenario: independent_predictors
  h0: sine
vary:
  n:
  - 50
  - 200
  - 800
  - 3200
  - 12800
  - 51200
methods:
  Spline:
    estimator: partial_linear
    criteria:
    - aicc
    - aic
    - sic
    - aic_sic
    selection: nested
    max_knots: 16
    vary:
      max_candidates:
      - 8
      - 64
measures:
- inefficiency
- mse
- knots
- correct_order
labels:
  inefficiency: loss ratio
  max_candidates: places
tables:
- name: inefficiency
  title: Loss over the oracle's loss
  reproduces: Shi & Tsai (1999), Corollary 2
  measure: inefficiency
  rows:
  - max_candidates
  - n
  columns:
  - criterion
  spread: mcse
- name: loss
  title: Mean squared error
  reproduces: Shi & Tsai (1999), Corollary 1
  measure: mse
  rows:
  - max_candidates
  - n
  columns:
  - criterion
  spread: mcse
- name: knots
  title: Knots selected
  measure: knots
  rows:
  - max_candidates
  - n
  columns:
  - criterion
  spread: mcse
- name: correct-order
  title: Probability of selecting the correct order
  measure: correct_order
  rows:
  - max_candidates
  - n
  columns:
  - criterion
  spread: mcse
figures:
- name: inefficiency
  title: Loss over the oracle's loss
  kind: curve
  measure: inefficiency
  x: n
  color: criterion
  ylabel: loss over the oracle's
  reference: 1
  share: y
  log: x
