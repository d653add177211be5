# The config as smoothsel ran it. Paths are relative to the original config.
title: Does dGCV select the best penalty? (Xu, Shang & Cheng 2019, section 4)
description: The loss of the selected fit over the lowest loss of any one penalty on the grid, as N grows,
  on the beta mixture. The paper reads this optimality into Theorem 1, which is about one given penalty.
  Naive GCV tunes each partition for its own size. The paper has no such simulation.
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
labels:
  inefficiency: loss ratio
  n: N
  partitions: m
tables:
- name: inefficiency
  title: Loss over the oracle's loss
  reproduces: Xu, Shang & Cheng (2019), Section 4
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
  ylabel: loss over the oracle's
  reference: 1
  share: y
  log: xy
