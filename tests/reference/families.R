# Writes families.csv, Poisson and binomial fits by mgcv, and the data behind them, for
# tests/estimators/noise/test_mgcv.py. From the top of the repository: Rscript tests/reference/families.R
library(mgcv)

# y is a rate or a proportion, and w the exposure or the number of trials.
belts <- data.frame(Seatbelts, month = seq_len(nrow(Seatbelts)))
sets <- list(
  discoveries = data.frame(y = c(discoveries), w = 1, x1 = c(time(discoveries))),
  vans = with(belts, data.frame(y = VanKilled / kms, w = kms, x1 = month, x2 = PetrolPrice)),
  drivers = with(belts, data.frame(y = DriversKilled, w = 1, x1 = kms, x2 = PetrolPrice)),
  menarche = with(MASS::menarche, data.frame(y = Menarche / Total, w = Total, x1 = Age)),
  pima = with(MASS::Pima.tr, data.frame(y = 1 * (type == "Yes"), w = 1, x1 = age, x2 = bmi))
)
families <- list(
  discoveries = poisson, vans = poisson, drivers = quasipoisson, menarche = binomial, pima = binomial
)
segments <- 9

fit <- function(set, estimator, sp = NULL) {
  data <- sets[[set]]
  if (estimator == "smoothing_spline") {
    knots <- list(x1 = sort(unique(data$x1)))
    terms <- sprintf("s(x1, bs = 'cr', k = %d)", length(knots$x1))
  } else {
    knots <- lapply(data[-(1:2)], function(x) min(x) + diff(range(x)) * (-3:(segments + 3)) / segments)
    terms <- sprintf("s(%s, bs = 'ps', k = %d)", names(knots), segments + 3)
  }
  family <- families[[set]]()
  is_binomial <- family$family == "binomial"
  data$response <- if (is_binomial) data$y else round(data$y * data$w)
  data$trials <- if (is_binomial) data$w else 1
  data$shift <- if (is_binomial) 0 else log(data$w)
  model <- gam(
    reformulate(c(terms, "offset(shift)"), "response"), family, data, weights = trials,
    knots = knots, method = "REML", sp = rep(sp, length(terms)),
    control = gam.control(scalePenalty = FALSE, epsilon = 1e-11)
  )
  rows <- seq(1, nrow(data), length.out = 12) %/% 1
  link <- predict(model, transform(data[rows, ], shift = 0), se.fit = TRUE)
  data.frame(
    set, estimator, penalty = if (is.null(sp)) NA else sp, row = rows - 1,
    link = signif(link$fit, 10), error = signif(link$se.fit, 10),
    df = signif(sum(model$edf), 10), dispersion = signif(model$scale, 10)
  )
}

results <- rbind(
  fit("discoveries", "smoothing_spline", 500), fit("discoveries", "smoothing_spline"),
  fit("vans", "smoothing_spline", 1e4), fit("vans", "smoothing_spline"),
  fit("menarche", "smoothing_spline", 2), fit("menarche", "smoothing_spline"),
  fit("pima", "smoothing_spline", 300), fit("pima", "smoothing_spline"),
  fit("discoveries", "additive", 3), fit("discoveries", "additive"),
  fit("vans", "additive", 10), fit("vans", "additive"), fit("drivers", "additive"),
  fit("menarche", "additive", 2), fit("menarche", "additive"),
  fit("pima", "additive", 1), fit("pima", "additive")
)
versions <- sprintf("# %s, mgcv %s", R.version.string, packageVersion("mgcv"))
table <- capture.output(write.csv(results, row.names = FALSE, quote = FALSE, na = ""))
writeLines(c(versions, table), "tests/reference/families.csv")

padded <- lapply(names(sets), function(set) cbind(set, sets[[set]], x2 = NA)[1:5])
write.csv(do.call(rbind, padded), "tests/data/counts.csv", row.names = FALSE, quote = FALSE, na = "")
