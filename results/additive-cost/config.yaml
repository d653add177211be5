# The config as smoothsel ran it. Paths are relative to the original config.
title: Time of backfitting and of the direct solve (Yoshida 2013, section 4)
description: The paper counts operations and has no timings; this design is smoothsel's. Both solvers
  fit 2,000 rows at a fixed penalty, as the number of covariates D and of segments K grow. A time is that
  of a whole fit, with the pass over the rows that both solvers need. Backfitting runs until no component
  moves by 1e-6 SDs of y.
seed: 2013
replicates: 10
data:
  scenario: additive
  n: 2000
vary:
  correlation:
  - 0.0
  - 0.6
  covariates:
  - 2
  - 4
  - 8
  - 16
methods:
  BPS:
    estimator: additive
    solver: backfit
    tolerance: 1.0e-06
    penalty: 10
    vary:
      segments:
      - 10
      - 40
      - 160
  RCPS:
    estimator: additive
    solver: direct
    penalty: 10
    vary:
      segments:
      - 10
      - 40
      - 160
measures:
- stages
- mse
labels:
  BPS: backfitting (BPS)
  RCPS: direct solve (RCPS)
tables:
- name: seconds
  title: Seconds for one fit
  measure: seconds
  columns:
  - method
  spread: mcse
- name: stages
  title: Stages of backfitting
  measure: stages
  where:
    method: BPS
  columns:
  - covariates
  best: none
  spread: mcse
- name: mse
  title: Both solvers reach the same fit
  measure: mse
  columns:
  - method
  best: none
  spread: mcse
figures:
- name: seconds
  title: Time of one fit
  reproduces: Yoshida (2013), Section 4
  kind: curve
  measure: seconds
  x: covariates
  color: method
  share: y
  log: xy
