title: The lasso beside AICC and SIC
description: >-
  Eight correlated predictors, three of which matter. The lasso is scikit-learn's, with its penalty
  chosen by five-fold cross-validation; AICC and SIC search every subset.
seed: 1996
replicates: 50
data:
  scenario: linear_model
  coefficients: [3, 1.5, 0, 0, 2, 0, 0, 0]
  correlation: 0.5
  sigma: 3
vary: {n: [20, 100]}
methods:
  Subsets: {estimator: linear_subset, selection: subsets, criteria: [aicc, sic]}
  Lasso: {estimator: "sklearn.linear_model:LassoCV", cv: 5, max_iter: 10000}
measures: [correct_order, true_positive_rate, false_positive_rate, model_error, chosen_variables]
tables:
  - name: selection
    measure: [correct_order, true_positive_rate, false_positive_rate, model_error]
    rows: [n, measure]
    spread: mcse
  - {name: variables, title: How often each variable is chosen, measure: chosen_variables, rows: [n, key], spread: mcse}
