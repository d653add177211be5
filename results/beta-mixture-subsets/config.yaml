# The config as smoothsel ran it. Paths are relative to the original config.
title: dGCV on a share of the partitions (Xu, Shang & Cheng 2019, Figure 6)
description: dGCV* scores the averaged fit on only m* of the m partitions; validation is m*/m, and m*
  is rounded up. The data are the beta mixture with N = 65,536.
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
    criterion: dgcv
    vary:
      partitions:
      - 32
      - 64
      - 128
      - 256
      - 512
      - 1024
      - 2048
      validation:
      - 0.01
      - 0.05
      - 0.1
      - 0.2
      - 0.3
      - 0.5
      - 0.75
      - 1.0
measures:
- mse
tables:
- name: loss
  title: Mean squared error
  measure: mse
  rows:
  - validation
  columns:
  - partitions
  best: none
  spread: mcse
figures:
- name: figure6
  title: Mean loss against m*/m
  reproduces: Xu, Shang & Cheng (2019), Figure 6
  kind: curve
  measure: mse
  x: validation
  color: partitions
  log: xy
