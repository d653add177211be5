# The config as smoothsel ran it. Paths are relative to the original config.
title: Wendland's kernel against the printed one (Xu, Shang & Cheng 2019, section 5.1.4)
description: The paper prints (1 - r)^5 (5 r^2 + 1), where Wendland's function is (1 - r)^5 (5 r + 1).
  Both are tuned by dGCV on a part of the design of the wendland study.
seed: 2019
replicates: 30
data:
  scenario: wendland
  n: 4096
  rho: 0.0
vary:
  p:
  - 1
  - 3
  - 5
methods:
  Printed:
    estimator: kernel_ridge
    kernel: wendland_printed
    standardize: false
    penalty:
      log_from: -20
      log_to: -4
      count: 31
    criterion: dgcv
    vary:
      partitions:
      - 8
      - 128
  Wendland:
    estimator: kernel_ridge
    kernel: wendland
    standardize: false
    penalty:
      log_from: -20
      log_to: -4
      count: 31
    criterion: dgcv
    vary:
      partitions:
      - 8
      - 128
measures:
- mse
labels:
  partitions: m
  mse: loss
tables:
- name: loss
  title: Mean squared error
  measure: mse
  rows:
  - p
  - partitions
  columns:
  - method
  spread: mcse
figures:
- name: loss
  title: Mean squared error
  kind: curve
  measure: mse
  x: p
  color: method
  log: y
