title: Leave-one-out and Monte Carlo cross-validation (Shao 1993, Table 2)
description: >-
  How often each selects exactly the true variables, among all subsets of four. The published values
  are those of Shao (1993), JASA 88, 486-494, as quoted in R's package bestglm.
seed: 1993
replicates: 1000
data:
  scenario: linear_model
  # Not included. In R: data(Shao, package = "bestglm"); write.csv(Shao, "design.csv", row.names = FALSE)
  design: design.csv
  intercept: 2
vary:
  experiment:
    1: {coefficients: [0, 0, 4, 0]}
    2: {coefficients: [0, 0, 4, 8]}
    3: {coefficients: [9, 0, 4, 8]}
    4: {coefficients: [9, 6, 4, 8]}
methods:
  LOOCV: {estimator: linear_subset, selection: subsets, criterion: loocv}
  MCCV: {estimator: linear_subset, selection: subsets, criterion: mccv, splits: 80, train_rows: 15}
measures: [correct_order]
published: table2.csv
