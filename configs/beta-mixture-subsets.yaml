title: dGCV on a share of the partitions (Xu, Shang & Cheng 2019, Figure 6)
description: >-
  dGCV* scores the averaged fit on only m* of the m partitions; validation is m*/m. Its levels
  are 1/128 and multiples of 1/32, so that m* is whole and needs no rounding. The data are the beta
  mixture with N = 65,536.
seed: 2019
replicates: 100
data: {scenario: beta_mixture, n: 65536}
methods:
  KRR:
    estimator: kernel_ridge
    kernel: periodic_sobolev
    order: 2
    standardize: false
    penalty: {log_from: -20, log_to: -10, count: 30}
    criterion: dgcv
    vary:
      partitions: [32, 64, 128, 256, 512, 1024, 2048]
      validation: [0.0078125, 0.03125, 0.0625, 0.125, 0.21875, 0.3125, 0.5, 0.75, 1.0]
skip: [{validation: 0.0078125, partitions: [32, 64]}]
measures: [mse]
labels: {partitions: m, mse: loss, validation: m*/m}
tables:
  - {name: loss, title: Mean squared error, measure: mse, rows: [validation], columns: [partitions], best: none, spread: mcse}
figures:
  - name: figure6
    title: Mean loss when dGCV* is scored on m* of the m partitions
    reproduces: Xu, Shang & Cheng (2019), Figure 6
    kind: curve
    measure: mse
    x: validation
    color: partitions
    offset: false
    reference: [{x: 0.2, label: m* = 0.2 m}]
    log: xy
