title: A kernel smoother against the smoothing spline
seed: 1
replicates: 50
data: {scenario: signal, signal: heavisine, snr: 5} # `smoothsel list` shows every built-in
vary: {n: [128, 256]} # factors of the data, fully crossed
methods: # every method sees the same data sets
  Spline: {estimator: smoothing_spline, criteria: [gcv, reml]}
  Kernel: {estimator: "mine.py:kernel_smoother", vary: {bandwidth: [0.01, 0.02]}}
measures: [mse]
