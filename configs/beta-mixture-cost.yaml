title: The cost of dGCV on a large sample (Xu, Shang & Cheng 2019, Figure 5(a))
description: >-
  One evaluation of dGCV on the beta mixture with N = 65,536, timed once. The paper's dense algebra
  takes N^3/m^2 steps to fit and N^2 to predict; dGCV* predicts an eighth of the rows. The default
  solver takes time linear in N for this kernel, and gives the same score.
seed: 2019
replicates: 1
data: {scenario: beta_mixture, n: 65536}
methods:
  Dense dGCV: &dense
    estimator: kernel_ridge
    kernel: periodic_sobolev
    order: 2
    standardize: false
    penalty: 1.0e-07
    solver: dense
    validation: 1.0
    vary: {partitions: [32, 64, 256, 2048]}
  Dense dGCV*: {<<: *dense, validation: 0.125}
  Linear-time dGCV: {<<: *dense, solver: auto}
measures: [score]
labels: {partitions: m}
tables:
  - {name: seconds, title: Seconds for one evaluation, measure: seconds, rows: [partitions], columns: [method], best: none}
figures:
  - name: figure5a
    title: Time of one evaluation of dGCV
    reproduces: Xu, Shang & Cheng (2019), Figure 5(a)
    kind: curve
    measure: seconds
    x: partitions
    color: method
    log: xy
