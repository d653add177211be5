# Write pairs of columns from R's data sets, with five folds and mgcv's held-out predictions, as CSV.
#
# The rule: every data frame or matrix of the packages below; its numeric columns; the ordered pairs
# with 25 to 1,500 complete rows and at least 8 distinct values in each column; three of those at
# random. The data set's name seeds the draw and decides the half, so that a package that is not
# installed changes nothing for the others.

suppressPackageStartupMessages(library(mgcv))
PACKAGES <- c("datasets", "MASS", "boot", "nlme", "lattice", "locfit", "gss")

usable <- function(x, y) {
  complete <- is.finite(x) & is.finite(y)
  distinct <- min(length(unique(x[complete])), length(unique(y[complete])))
  sum(complete) >= 25 && sum(complete) <= 1500 && distinct >= 8 && any(x[complete] != y[complete])
}

held_out <- function(rows) {
  predictions <- numeric(nrow(rows))
  for (fold in 1:5) {
    train <- rows[rows$fold != fold, ]
    k <- min(20, length(unique(train$x)) - 1)
    fit <- gam(y ~ s(x, bs = "cr", k = k), data = train, method = "REML")
    predictions[rows$fold == fold] <- predict(fit, rows[rows$fold == fold, ])
  }
  predictions
}

pairs_of <- function(table, set) {
  columns <- lapply(Filter(function(v) is.numeric(v) && is.null(dim(v)), as.list(table)), as.numeric)
  if (length(columns) < 2) return(NULL)
  pairs <- expand.grid(x = names(columns), y = names(columns), stringsAsFactors = FALSE)
  pairs <- pairs[mapply(function(x, y) usable(columns[[x]], columns[[y]]), pairs$x, pairs$y), ]
  seed <- sum(utf8ToInt(set))
  set.seed(seed)
  pairs <- pairs[head(sample(nrow(pairs)), 3), ]
  do.call(rbind, Map(function(x, y) {
    rows <- data.frame(x = columns[[x]], y = columns[[y]])
    rows <- rows[is.finite(rows$x) & is.finite(rows$y), ]
    rows$fold <- sample(rep_len(1:5, nrow(rows)))
    rows$mgcv <- tryCatch(suppressWarnings(held_out(rows)), error = function(e) NA)
    half <- if (seed %% 2 == 0) "development" else "reported"
    # Where one column determines the other, the errors are rounding and their ratio means nothing.
    if (isTRUE(mean((rows$y - rows$mgcv)^2) > 1e-8 * var(rows$y))) {
      data.frame(half, set, pair = paste0(y, "~", x), rows)
    }
  }, pairs$x, pairs$y))
}

found <- list()
for (package in intersect(PACKAGES, rownames(installed.packages()))) {
  items <- data(package = package)$results[, "Item"]
  objects <- new.env()
  suppressWarnings(data(list = unique(sub(".*\\((.*)\\)", "\\1", items)), package = package, envir = objects))
  for (name in sort(ls(objects), method = "radix")) {
    table <- objects[[name]]
    if (is.data.frame(table) || (is.matrix(table) && !is.null(colnames(table)) && !is.table(table))) {
      set <- paste0(package, "::", name)
      found[[set]] <- pairs_of(as.data.frame(table), set)
    }
  }
}
write.csv(do.call(rbind, found), row.names = FALSE)
