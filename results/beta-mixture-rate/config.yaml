# The config as smoothsel ran it. Paths are relative to the original config.
title: dGCV against the optimal rate (Xu, Shang & Cheng 2019, Figure 2)
description: The penalty N^(-2 nu / (2 nu + 1)) has the optimal rate but an arbitrary constant. It is
  compared with dGCV and the true loss on the beta mixture, with N = 4,096, m = 4 and periodic Sobolev
  kernels of order nu = 1 and 2.
seed: 2019
replicates: 100
data:
  scenario: beta_mixture
  n: 4096
methods:
  Order 1:
    estimator: kernel_ridge
    kernel: periodic_sobolev
    order: 1
    standardize: false
    penalty:
      log_from: -10
      log_to: -5
      count: 30
    partitions: 4
    criteria:
    - dgcv
    - rate
    - oracle
  Order 2:
    estimator: kernel_ridge
    kernel: periodic_sobolev
    order: 2
    standardize: false
    penalty:
      log_from: -20
      log_to: -10
      count: 30
    partitions: 4
    criteria:
    - dgcv
    - rate
    - oracle
measures:
- mse
- mean_penalty
labels:
  mse: loss
  rate: rate rule with C = 1
  Order 1: kernel of order 1
  Order 2: kernel of order 2
tables:
- name: loss
  title: Mean squared error
  measure: mse
  rows:
  - method
  columns:
  - criterion
  spread: mcse
figures:
- name: figure2
  title: Fits under dGCV and under the rate rule
  reproduces: Xu, Shang & Cheng (2019), Figure 2
  kind: example
  show:
  - truth
  - fit
  color: criterion
  facets:
  - method
  where:
    criterion:
    - dgcv
    - rate
