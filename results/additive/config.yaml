title: Backfitting, the direct solve and the limit theorems (Yoshida 2013, section 3)
description: >-
  The paper has no simulation; this design is smoothsel's. Two or five uniform covariates,
  independent or with Gaussian-copula correlation 0.6, each act through a smooth function, under
  uniform noise of SD 0.3. Both methods backfit cubic B-splines with second differences.
  "Theorem 3.5" has K = 2 n^0.4 segments and the penalty 1.4 n^0.2, which meet the conditions for
  a centred normal limit. "Corollary 3.7" has K and the penalty both n^(1/3), for which the MSE is
  at most of order n^(-2/3). Errors are those of centred components, pointwise ones at x = 0.3.
seed: 2013
replicates: 200
data: {scenario: additive, noise: uniform, sigma: 0.3}
vary:
  covariates: [2, 5]
  correlation: [0.0, 0.6]
  n: [100, 300, 1000, 3000, 10000]
methods:
  Theorem 3.5:
    estimator: additive
    solver: backfit
    knots: uniform
    interval: sandwich
    segments: {scale: 2, power: 0.4}
    penalty: {scale: 1.4, power: 0.2}
  Corollary 3.7:
    estimator: additive
    solver: backfit
    knots: uniform
    interval: sandwich
    segments: {power: 0.333333}
    penalty: {power: 0.333333}
measures:
  - solver_gap
  - {name: solver_gap, within: 1.0e-5, label: solvers_agree}
  - {name: solver_gap, centred: false, label: solver_gap_uncentred}
  - start_gap
  - {name: start_gap, centred: false, label: start_gap_uncentred}
  - stages
  - {name: stage_change, stage: 2, label: change2}
  - {name: stage_change, stage: 3, label: change3}
  - {name: stage_change, stage: 4, label: change4}
  - {name: component_coverage, label: sandwich}
  - {name: component_coverage, interval: asymptotic, label: asymptotic}
  - {name: component_error, term: 1, label: error1}
  - {name: component_error, term: 2, label: error2}
  - component_z
  - {name: component_z, interval: asymptotic, label: z_asymptotic}
  - component_mse
statistics:
  - {kind: slope, measure: component_mse, against: n}
  - {kind: slope, measure: change2, against: n}
  - {kind: correlation, measures: [error1, error2]}
labels:
  solver_gap: "solvers, centred"
  solver_gap_uncentred: "solvers, uncentred"
  start_gap: "starts, centred"
  start_gap_uncentred: "starts, uncentred"
  solvers_agree: agreement of the solvers
  change2: change in stage 2
  change3: change in stage 3
  change4: change in stage 4
  sandwich: sandwich variance
  asymptotic: theorem's variance
  component_z: over the sandwich SE
  z_asymptotic: over the theorem's SE
  error1: error of component 1
  error2: error of component 2
tables:
  - {name: solver-gap, title: Largest gap between centred BPS and RCPS components, reproduces: "Yoshida (2013), Section 3.2", measure: solver_gap, columns: [n], best: none, spread: mcse}
  - {name: solvers-agree, title: Share of data sets in which that gap is at most 1e-5, measure: solvers_agree, columns: [n], best: none, spread: mcse}
  - {name: stages, title: Stages of backfitting until convergence, measure: stages, columns: [n], best: none, spread: mcse}
  - {name: sandwich, title: Coverage of 95% sandwich intervals, measure: sandwich, columns: [n], best: none, spread: mcse}
  - {name: asymptotic, title: Coverage of 95% intervals from the variance of Theorem 3.1, measure: asymptotic, columns: [n], best: none, spread: mcse}
  - {name: z, title: Standardised error of the first component at x = 0.3, measure: [component_z, z_asymptotic], where: {method: Theorem 3.5}, rows: [measure, covariates, correlation], columns: [n], best: none, spread: sd}
  - {name: mse, title: MSE of a centred component, measure: component_mse, columns: [n], best: none, spread: mcse}
figures:
  - name: gaps
    title: Only the levels of the components depend on the solver and the start
    reproduces: Yoshida (2013), Theorem 3.6
    kind: curve
    measure: [solver_gap, solver_gap_uncentred, start_gap, start_gap_uncentred]
    where: {method: Theorem 3.5}
    x: n
    color: measure
    share: y
    log: xy
    ylabel: largest gap
  - name: changes
    title: Change of the fit in the second stage of backfitting
    reproduces: Yoshida (2013), Propositions 3.3 and 3.4
    kind: curve
    measure: change2
    where: {method: Theorem 3.5}
    x: n
    color: correlation
    reference: [{slope: -0.4, label: "the proposition's slope, -0.4"}]
    share: y
    log: xy
    ylabel: root mean square change
  - name: later-stages
    title: Change of the fit in stages 2, 3 and 4
    kind: curve
    measure: [change2, change3, change4]
    where: {method: Theorem 3.5}
    x: n
    color: measure
    share: y
    log: xy
    ylabel: root mean square change
  - name: coverage
    title: Coverage of 95% intervals
    kind: curve
    measure: [sandwich, asymptotic]
    where: {method: Theorem 3.5}
    x: n
    color: measure
    reference: 0.95
    share: y
    log: x
    ylabel: coverage
  - name: normality
    title: Standardised error of the first of two components at x = 0.3
    reproduces: Yoshida (2013), Theorem 3.5
    kind: qq
    measure: [component_z, z_asymptotic]
    where: {method: Theorem 3.5, covariates: 2, n: [100, 1000, 10000]}
    color: measure
    facets: [correlation, n]
    ylabel: standardised error
  - name: rate
    title: MSE of a centred component, under the K and penalty of each result
    reproduces: Yoshida (2013), Corollary 3.7
    kind: curve
    measure: component_mse
    x: n
    color: method
    reference: [{slope: -0.6667, label: slope -2/3}]
    share: y
    log: xy
