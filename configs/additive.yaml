title: Backfitting, the direct solve and asymptotic normality (Yoshida 2013, section 3)
description: >-
  The paper has no simulation; this design is smoothsel's. Two or five uniform covariates,
  independent or with Gaussian-copula correlation 0.6, each act through a smooth function, under
  uniform noise of SD 0.3. Cubic B-splines with second differences have K = 2 n^0.4 segments and
  the penalty 1.4 n^0.2, which meet the conditions of Theorems 3.2 and 3.5. Errors are those of
  centred components at x = 0.3.
seed: 2013
replicates: 500
data: {scenario: additive, noise: uniform, sigma: 0.3}
vary:
  covariates: [2, 5]
  correlation: [0.0, 0.6]
  n: [100, 300, 1000, 3000, 10000]
methods:
  BPS:
    estimator: additive
    solver: backfit
    knots: uniform
    segments: {scale: 2, power: 0.4}
    penalty: {scale: 1.4, power: 0.2}
    interval: sandwich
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
  - {name: component_coverage, term: 1, at: 0.3, label: sandwich_at_peak}
  - {name: component_coverage, interval: asymptotic, label: asymptotic}
  - {name: component_error, term: 1, label: error1}
  - {name: component_error, term: 2, label: error2}
  - component_z
statistics:
  - {kind: correlation, measures: [error1, error2]}
  - {kind: slope, measure: change2, against: n}
tables:
  - {name: solver-gap, title: Largest gap between centred BPS and RCPS components, measure: solver_gap, columns: [n], best: none, spread: mcse}
  - {name: sandwich, title: Coverage of 95% sandwich intervals, measure: sandwich, columns: [n], best: none, spread: mcse}
  - {name: asymptotic, title: Coverage of 95% intervals from the variance of Theorem 3.1, measure: asymptotic, columns: [n], best: none, spread: mcse}
  - {name: stages, title: Stages of backfitting until convergence, measure: stages, columns: [n], best: none, spread: mcse}
figures:
  - name: gaps
    title: Only the levels of the components depend on the solver and the start
    kind: curve
    measure: [solver_gap, solver_gap_uncentred, start_gap, start_gap_uncentred]
    x: n
    color: measure
    log: xy
    ylabel: largest gap
  - name: changes
    title: Change in stages 2, 3 and 4 of backfitting (Proposition 3.3)
    kind: curve
    measure: [change2, change3, change4]
    x: n
    color: measure
    log: xy
    ylabel: root mean square change
  - name: coverage
    title: Coverage of 95% intervals
    kind: curve
    measure: [sandwich, sandwich_at_peak, asymptotic]
    x: n
    color: measure
    log: x
    ylabel: coverage
  - name: normality
    title: Standardized error of the first component at x = 0.3 (Theorem 3.5)
    kind: qq
    measure: component_z
    color: n
    where: {n: [100, 1000, 10000]}
