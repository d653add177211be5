# The config as smoothsel ran it. Paths are relative to the original config.
title: Is dGCV asymptotically optimal? (Xu, Shang & Cheng 2019, Theorem 1)
description: The loss of the selected fit over the lowest loss of any one penalty on the grid, as N grows,
  on the beta mixture. The theorem concerns dGCV; naive GCV tunes each partition for its own size. The
  paper has no such simulation.
seed: 2019
replicates: 100
data:
  scenario: beta_mixture
vary:
  n:
  - 256
  - 1024
  - 4096
  - 16384
  - 65536
methods:
  KRR:
    estimator: kernel_ridge
    kernel: periodic_sobolev
    order: 2
    standardize: false
    penalty:
      log_from: -22
      log_to: -10
      count: 32
    criteria:
    - dgcv
    - ngcv
    vary:
      partitions:
      - 4
      - 32
measures:
- inefficiency
- mse
statistics:
- kind: slope
  measure: mse
  against: n
tables:
- name: inefficiency
  title: Loss over the oracle's loss
  measure: inefficiency
  rows:
  - partitions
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
  log: xy
