title: The conditions of dGCV's optimality (Xu, Shang & Cheng 2019, section 4)
description: >-
  Theorem 1 needs C1 to stay bounded and C4 to vanish. Lemma 2 gives C1 where the marginal degrees
  of freedom are few beside the N/m rows of a partition. All three are computed at the penalty that
  dGCV selects on the beta mixture, from a subsample of 1,024 rows where N is larger. The paper
  suggests this check in Remark 2, and does not make it.
seed: 2019
replicates: 10
data: {scenario: beta_mixture}
vary: {n: [256, 1024, 4096]}
methods:
  KRR:
    estimator: kernel_ridge
    kernel: periodic_sobolev
    order: 2
    standardize: false
    penalty: {log_from: -20, log_to: -10, count: 30}
    criterion: dgcv
    vary: {partitions: [4, 16, 64, 256]}
skip: [{n: 256, partitions: 256}]
measures: [{name: conditions, max_rows: 1024}, mse]
labels: {n: N, partitions: m, key: quantity, c1: C1, c4: C4, marginal_df: marginal df}
tables:
  - name: conditions
    title: C1, C4 and the marginal degrees of freedom
    reproduces: Xu, Shang & Cheng (2019), Lemmas 2 and 3
    measure: conditions
    rows: [key, partitions]
    columns: [n]
    best: none
    spread: mcse
figures:
  - {name: conditions, title: "C1, C4 and the marginal degrees of freedom", kind: curve, measure: conditions, x: n, color: partitions, facets: [key], share: x, log: xy}
