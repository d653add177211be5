# Writes splines.csv: smoothing splines of the motorcycle data, for tests/estimators/splines/test_outside.py.
# From the top of the repository: Rscript tests/reference/splines.R
library(mgcv)

mcycle <- read.csv("tests/data/mcycle.csv")
knots <- unique(mcycle$times)
at <- c(-5, 2.4, 10, 14.65, 21, 30, 44.4, 57.6, 70)
even <- rep(1, nrow(mcycle))
uneven <- 1 + seq_len(nrow(mcycle)) %% 3

values <- function(case, ...) {
  given <- list(...)
  data.frame(case, quantity = rep(names(given), lengths(given)), value = unlist(given))
}

# A cubic regression spline with a knot at every distinct x is the smoothing spline.
with_mgcv <- function(case, method, w) {
  fit <- gam(
    accel ~ s(times, bs = "cr", k = length(knots)),
    data = cbind(mcycle, w), weights = w, knots = list(times = knots), method = method,
    control = gam.control(newton = list(conv.tol = 1e-10), mgcv.tol = 1e-12)
  )
  new <- predict(fit, data.frame(times = at), se.fit = TRUE)
  values(
    case,
    x = at, fit = new$fit, se = new$se.fit, df = sum(fit$edf), score = fit$gcv.ubre,
    sigma = sqrt(fit$sig2), penalty = fit$sp / fit$smooth[[1]]$S.scale
  )
}

# smooth.spline scales x to [0, 1].
with_smooth_spline <- function(penalty) {
  fit <- with(mcycle, smooth.spline(
    times, accel,
    all.knots = TRUE, lambda = penalty / diff(range(times))^3
  ))
  derivative <- function(order) predict(fit, at, deriv = order)$y
  values(
    "smooth.spline",
    x = at, fit = derivative(0), slope = derivative(1), bend = derivative(2), df = fit$df,
    penalty = penalty
  )
}

table <- rbind(
  with_mgcv("gcv", "GCV.Cp", even),
  with_mgcv("gcv weighted", "GCV.Cp", uneven),
  with_mgcv("reml", "REML", even),
  with_mgcv("reml weighted", "REML", uneven),
  with_smooth_spline(20)
)
table$value <- signif(table$value, 10)
output <- file("tests/reference/splines.csv", "w")
writeLines(sprintf("# R %s, mgcv %s", getRversion(), packageVersion("mgcv")), output)
write.csv(table, output, row.names = FALSE, quote = FALSE)
close(output)
