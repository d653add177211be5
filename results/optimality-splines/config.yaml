title: Are GCV and mGCV asymptotically optimal? (Kim & Huo 2014, Theorems 4 to 10)
description: >-
  The loss of the selected spline over the loss of the same search steered by the true loss, as n
  grows. SS has one penalty, SASS one on each of 5 fixed pieces, and mGCV also chooses its pieces,
  from runs of 8 blocks. Bounded mGCV keeps max lambda / min lambda below a constant, as Theorem 7
  and Corollary 8 assume; so does its oracle. The theorem's infimum is over all penalties, so its
  ratio is at least the one shown. The paper has no such simulation.
seed: 2014
replicates: 50
data: {scenario: signal, snr: 7}
vary:
  signal: [doppler, heavisine, sine]
  n: [128, 512, 2048, 8192]
methods:
  SS: {estimator: smoothing_spline, criterion: gcv}
  SASS: {estimator: piecewise_spline, criterion: gcv, pieces: 5}
  mGCV: {estimator: segment_spline, criterion: gcv, blocks: 8}
  Bounded mGCV: {estimator: segment_spline, criterion: gcv, blocks: 8, vary: {max_ratio: [10, 100]}}
measures: [inefficiency, mse, penalty_decades, sure_error, stein_gap]
statistics:
  - {kind: slope, measure: mse, against: n}
labels:
  max_ratio: bound
  penalty_decades: log10 of max/min penalty
  sure_error: error of SURE
  stein_gap: squared gap over the loss
tables:
  - name: inefficiency
    title: Loss over the oracle's loss
    reproduces: Kim & Huo (2014), Theorem 10
    measure: inefficiency
    rows: [signal, method, max_ratio]
    columns: [n]
    best: none
    spread: mcse
  - name: mse
    title: Mean squared error
    reproduces: Kim & Huo (2014), Theorem 6 and Corollary 8
    measure: mse
    rows: [signal, method, max_ratio]
    columns: [n]
    spread: mcse
  - name: penalty-ratio
    title: The range of the selected penalty, in powers of 10
    reproduces: Kim & Huo (2014), Theorem 7
    measure: penalty_decades
    rows: [signal, method, max_ratio]
    columns: [n]
    best: none
    spread: mcse
  - name: sure
    title: Distance between SURE and the Stein estimate's loss
    reproduces: Kim & Huo (2014), Theorems 1 and 4
    measure: sure_error
    rows: [signal, method, max_ratio]
    columns: [n]
    best: none
    spread: mcse
  - name: stein
    title: Squared gap between the fit and its Stein estimate, over the loss
    reproduces: Kim & Huo (2014), Theorems 2, 5 and 9
    measure: stein_gap
    rows: [signal, method, max_ratio]
    columns: [n]
    best: none
    spread: mcse
figures:
  - {name: inefficiency, title: Loss over the oracle's loss, kind: curve, measure: inefficiency, x: n, color: [method, max_ratio], reference: 1, share: x, log: xy}
  - {name: penalty-ratio, title: The range of the selected penalty, kind: curve, measure: penalty_decades, where: {method: [SASS, mGCV]}, x: n, color: method, share: y, log: x}
