# The config as smoothsel ran it. Paths are relative to the original config.
title: Choosing the number of partitions (Xu, Shang & Cheng 2019, Figure 3)
description: The loss and the profiled dGCV score as m grows, on the beta mixture with N = 4,096. The
  score is centred at its mean over m on each data set. The method Profiled chooses m by that score.
seed: 2019
replicates: 100
data:
  scenario: beta_mixture
  n: 4096
methods:
  Fixed:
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
      - 2
      - 4
      - 8
      - 16
      - 32
      - 64
      - 128
      - 256
      - 512
  Profiled:
    estimator: kernel_ridge
    kernel: periodic_sobolev
    order: 2
    standardize: false
    penalty:
      log_from: -20
      log_to: -10
      count: 30
    criterion: dgcv
    partitions:
    - 2
    - 4
    - 8
    - 16
    - 32
    - 64
    - 128
    - 256
    - 512
measures:
- mse
- centred_score
- chosen_partitions
labels:
  partitions: m
  mse: loss
  key: m
  centred_score: centred profiled dGCV
tables:
- name: loss
  title: Mean squared error
  measure: mse
  rows:
  - method
  - partitions
  columns:
  - measure
  best: none
  spread: mcse
- name: score
  title: Centred profiled dGCV at each m
  measure: centred_score
  rows:
  - key
  columns:
  - measure
  best: none
  spread: mcse
figures:
- name: figure3a
  title: Loss at each m, with the penalty chosen by dGCV
  reproduces: Xu, Shang & Cheng (2019), Figure 3(a)
  kind: box
  measure: mse
  x: partitions
  where:
    method: Fixed
  log: y
- name: figure3b
  title: Centred profiled dGCV at each m
  reproduces: Xu, Shang & Cheng (2019), Figure 3(b)
  kind: box
  measure: centred_score
  x: key
- name: chosen
  title: The m that profiled dGCV selects
  kind: frequencies
  measure: chosen_partitions
