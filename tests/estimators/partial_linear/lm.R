# Writes lm.csv, for test_lm.py: the model of lowest BIC among all subsets of the variables and all
# B-spline bases with at most one knot, each fitted by lm().
# From the top of the repository: Rscript tests/estimators/partial_linear/lm.R
library(splines)

air <- na.omit(read.csv("tests/data/airquality.csv"))
variables <- c("Solar.R", "Temp", "Month", "Day")
subsets <- unlist(lapply(0:4, combn, x = variables, simplify = FALSE), recursive = FALSE)
places <- unique(sort(air$Wind)[13:99])  # without a tenth of the 111 rows at each end

best <- function(degree, weighted) {
  w <- if (weighted) air$Month - 4 else rep(1, nrow(air))
  fit <- NULL
  for (chosen in subsets) for (knot in c(list(NULL), places)) {
    spline <- sprintf("bs(Wind, degree = %d, knots = %s)", degree, deparse(knot))
    rival <- lm(reformulate(c(chosen, spline), "Ozone"), air, weights = w)
    if (is.null(fit) || BIC(rival) < BIC(fit)) {
      fit <- rival
      model <- list(chosen = chosen, knot = knot)
    }
  }
  table <- coef(summary(fit))[model$chosen, , drop = FALSE]
  band <- predict(fit, air[seq(1, nrow(air), 20), ], interval = "confidence", level = 0.9)
  values <- list(
    variable = match(model$chosen, variables) - 1, knot = model$knot, sigma = sigma(fit),
    coef = table[, 1], stderr = table[, 2], lower = band[, "lwr"], upper = band[, "upr"]
  )
  data.frame(degree, weighted, quantity = rep(names(values), lengths(values)), value = unlist(values))
}

results <- rbind(best(1, FALSE), best(1, TRUE), best(2, FALSE), best(3, FALSE))
lines <- capture.output(write.csv(results, row.names = FALSE, quote = FALSE))
writeLines(c(paste("# Written by lm.R with", R.version.string), lines), "tests/estimators/partial_linear/lm.csv")
