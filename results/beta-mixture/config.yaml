# The config as smoothsel ran it. Paths are relative to the original config.
title: Distributed GCV against naive GCV (Xu, Shang & Cheng 2019, Figure 1)
description: 'A mixture of two beta densities at N uniform points, with noise of SD 3, is fitted by the
  average of m periodic Sobolev kernel ridge fits. The penalty is chosen by dGCV, by each partition''s
  own GCV, or by the true loss. Every partition has at least four rows. The method Dense is there for
  its time alone: one evaluation of dGCV by the paper''s dense algebra.'
seed: 2019
replicates: 100
data:
  scenario: beta_mixture
vary:
  n:
  - 256
  - 512
  - 1024
  - 2048
  - 4096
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
      - 1
      - 2
      - 4
      - 8
      - 16
      - 32
      - 64
      - 128
      - 256
      - 512
      - 1024
  Dense:
    estimator: kernel_ridge
    kernel: periodic_sobolev
    order: 2
    standardize: false
    penalty: 1.0e-06
    solver: dense
    vary:
      partitions:
      - 1
      - 2
      - 4
      - 8
      - 16
      - 32
skip:
- n: 256
  partitions:
  - 128
  - 256
  - 512
  - 1024
- n: 512
  partitions:
  - 256
  - 512
  - 1024
- n: 1024
  partitions:
  - 512
  - 1024
- n: 2048
  partitions: 1024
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
  - n
  - partitions
  columns:
  - criterion
  where:
    method: KRR
  spread: mcse
figures:
- name: figure1a
  title: Time of one evaluation of dGCV, by the paper's dense algebra
  reproduces: Xu, Shang & Cheng (2019), Figure 1(a)
  kind: curve
  measure: seconds
  x: n
  color: partitions
  where:
    method: Dense
  log: xy
- name: figure1bc
  title: Each data set's loss against the lowest on the grid, at N = 4,096
  reproduces: Xu, Shang & Cheng (2019), Figure 1(b) and (c)
  kind: scatter
  measure: mse
  versus:
    criterion: oracle
  facets:
  - criterion
  color: partitions
  where:
    method: KRR
    n: 4096
    partitions:
    - 2
    - 8
    - 32
  log: xy
- name: figure1d
  title: Mean selected penalty
  reproduces: Xu, Shang & Cheng (2019), Figure 1(d)
  kind: curve
  measure: mean_penalty
  x: partitions
  color: criterion
  where:
    method: KRR
    n:
    - 256
    - 1024
    - 4096
  share: y
  log: xy
- name: figure1ef
  title: Mean loss as m grows
  reproduces: Xu, Shang & Cheng (2019), Figure 1(e) and (f)
  kind: curve
  measure: mse
  x: partitions
  color: criterion
  where:
    method: KRR
    n:
    - 256
    - 1024
    - 4096
  share: y
  log: xy
