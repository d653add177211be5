# The config as smoothsel ran it. Paths are relative to the original config.
title: Distributed GCV on a large sample (Xu, Shang & Cheng 2019, Figure 5)
description: The beta mixture with N = 65,536 and 32 to 2,048 partitions, with the penalty chosen by dGCV,
  by each partition's own GCV, or by the true loss. The study beta-mixture-cost has the times.
seed: 2019
replicates: 100
data:
  scenario: beta_mixture
  n: 65536
methods:
  KRR:
    estimator: kernel_ridge
    kernel: periodic_sobolev
    order: 2
    standardize: false
    penalty:
      log_from: -20
      log_to: -10
      count: 30
    criteria:
    - dgcv
    - ngcv
    - oracle
    vary:
      partitions:
      - 32
      - 64
      - 128
      - 256
      - 512
      - 1024
      - 2048
measures:
- mse
- mean_penalty
labels:
  n: N
  partitions: m
  mse: loss
tables:
- name: loss
  title: Mean squared error
  measure: mse
  rows:
  - partitions
  columns:
  - criterion
  spread: mcse
figures:
- name: figure5b
  title: Mean loss as m grows
  reproduces: Xu, Shang & Cheng (2019), Figure 5(b)
  kind: curve
  measure: mse
  x: partitions
  color: criterion
  log: xy
- name: figure5c
  title: Each data set's loss against the lowest on the grid
  reproduces: Xu, Shang & Cheng (2019), Figure 5(c)
  kind: scatter
  measure: mse
  versus:
    criterion: oracle
  facets:
  - criterion
  color: partitions
  where:
    partitions:
    - 32
    - 128
    - 512
  log: xy
