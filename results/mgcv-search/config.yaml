title: The step of the mGCV search (Kim & Huo 2014, section 4)
description: >-
  The paper's search adds a step alpha to the penalty on a run of points, and does not give the
  range of alpha. Here it runs as printed, on 16 blocks and for at most 8 rounds, with steps of up
  to max_alpha times the smallest penalty. The data sets are those of the studies doppler and bumps.
seed: 2014
replicates: 100
data: {scenario: signal, snr: 7}
vary:
  signal: [doppler, bumps]
  n: [128, 256, 512]
methods:
  mGCV: {estimator: segment_spline, criterion: gcv, rounds: 8, vary: {max_alpha: [3, 10, 100, 10000]}}
measures: [mse, pieces]
published: published/kim-huo-table1-mgcv.csv
notes:
  - text: The paper's range of alpha is unknown, so every range is set beside the same published row.
labels: {max_alpha: largest step}
tables:
  - name: error
    title: Mean squared error of the search as printed, by the range of its step
    reproduces: Kim & Huo (2014), Section 4
    measure: mse
    rows: [signal, max_alpha]
    columns: [n]
    best: none
    spread: mcse
  - {name: pieces, title: Pieces of the penalty (the paper's average 5 on Doppler and 8 on Bumps), measure: pieces, rows: [signal, max_alpha], columns: [n], best: none, spread: mcse}
figures:
  - {name: error, title: Mean squared error against the range of the step, kind: curve, measure: mse, x: max_alpha, color: n, facets: [signal], share: x, log: xy}
  - {name: published, title: Our errors against the published ones, kind: published, measure: mse, color: max_alpha, facets: [signal], log: xy}
