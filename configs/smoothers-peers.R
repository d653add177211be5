# The outside smoothers of smoothers-peers.yaml. Each tunes itself.
library(mgcv)

gam_reml <- function(x, y) {
  k <- min(40, length(unique(x)) - 1)
  gam(y ~ s(x, bs = "cr", k = k), method = "REML")
}

spline_gcv <- function(x, y) smooth.spline(x, y)

# Local quadratics, at the span of lowest AICc among those whose windows hold 5 distinct x.
loess_aicc <- function(x, y) {
  spans <- c(0.1, 0.2, 0.35, 0.5, 0.75, 1)
  spans <- spans[spans * length(unique(x)) >= 5]
  fits <- lapply(spans, function(span) suppressWarnings(loess(y ~ x, span = span)))
  aicc <- sapply(fits, function(fit) {
    room <- fit$n - fit$trace.hat - 2
    if (room > 0) log(mean(fit$residuals^2)) + 2 * (fit$trace.hat + 1) / room else Inf
  })
  best <- fits[[which.min(aicc)]]
  function(x) predict(best, data.frame(x = x))
}

# A squared-exponential or Matern 3/2 kernel about the mean of y. The kernel, its length and the
# noise maximise the marginal likelihood: on a grid, which is refined twice in the length.
gaussian_process <- function(x, y) {
  kernels <- list(function(d) exp(-d^2 / 2), function(d) (1 + sqrt(3) * d) * exp(-sqrt(3) * d))
  distances <- abs(outer(x, x, "-"))
  noises <- 10^seq(-6, 3, by = 0.2)
  fit <- function(log_length, kernel) {
    e <- eigen(kernel(distances / exp(log_length)), symmetric = TRUE)
    u <- drop(crossprod(e$vectors, y - mean(y)))
    variances <- outer(pmax(e$values, 0), noises, "+")
    scores <- length(y) * log(colSums(u^2 / variances)) + colSums(log(variances))
    weights <- e$vectors %*% (u / variances[, which.min(scores)])
    list(score = min(scores), log_length = log_length, kernel = kernel, weights = weights)
  }
  best_of <- function(fits) fits[[which.min(sapply(fits, `[[`, "score"))]]
  grid <- log(diff(range(x))) + seq(log(0.5 / length(x)), log(2), length.out = 6)
  best <- best_of(lapply(kernels, function(kernel) best_of(lapply(grid, fit, kernel))))
  for (step in (grid[2] - grid[1]) / c(2, 4)) {
    best <- best_of(c(list(best), lapply(best$log_length + c(-step, step), fit, best$kernel)))
  }
  function(at) {
    mean(y) + drop(best$kernel(abs(outer(at, x, "-")) / exp(best$log_length)) %*% best$weights)
  }
}
