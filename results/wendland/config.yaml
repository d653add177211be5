# The config as smoothsel ran it. Paths are relative to the original config.
title: dGCV with several predictors (Xu, Shang & Cheng 2019, Figure 4)
description: A radial function of p uniform predictors with copula correlation rho, at N = 4,096 points
  with noise of SD 3, is fitted with the compactly supported kernel as the paper prints it. The penalty
  grid reaches above the paper's exp(-10), because at small m the optimum does. At large m the fits take
  its smallest penalty, where the partitions interpolate their rows, so there dGCV and the true loss cannot
  differ. With one predictor rho has no effect, so that case runs once.
seed: 2019
replicates: 100
data:
  scenario: wendland
  n: 4096
vary:
  rho:
  - 0.0
  - 0.8
  p:
  - 1
  - 2
  - 3
  - 4
  - 5
methods:
  KRR:
    estimator: kernel_ridge
    kernel: wendland_printed
    standardize: false
    penalty:
      log_from: -20
      log_to: -4
      count: 31
    criteria:
    - dgcv
    - oracle
    vary:
      partitions:
      - 4
      - 8
      - 16
      - 32
      - 64
      - 128
      - 256
      - 512
      - 1024
skip:
- rho: 0.8
  p: 1
measures:
- mse
- log_penalty
labels:
  partitions: m
  mse: loss
  rho: correlation
tables:
- name: loss
  title: Mean squared error
  measure: mse
  rows:
  - rho
  - p
  - criterion
  columns:
  - partitions
  best: none
  spread: mcse
figures:
- name: figure4
  title: Mean loss under dGCV and under the oracle, by dimension p and correlation
  reproduces: Xu, Shang & Cheng (2019), Figure 4
  kind: curve
  measure: mse
  x: partitions
  color: p
  style: criterion
  facets:
  - rho
  share: y
  offset: false
  log: xy
