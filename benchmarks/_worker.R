# Time one R contender. Arguments: the harness's folder, the seconds to repeat for, and packages.

arguments <- commandArgs(trailingOnly = TRUE)
setwd(arguments[1])
repeat_seconds <- as.numeric(arguments[2])
for (package in arguments[-(1:2)]) {
  suppressPackageStartupMessages(library(package, character.only = TRUE))
}

# A file holds the number of rows, then the array by columns.
arrays <- new.env()
for (file in Sys.glob("*.array")) {
  values <- readBin(file, "double", file.size(file) / 8)
  name <- sub(".array", "", file, fixed = TRUE)
  arrays[[name]] <- if (startsWith(name, "X")) matrix(values[-1], nrow = values[1]) else values[-1]
}
arrays$x <- arrays$X[, 1]

code <- parse("peer.R")
timed <- function() {
  start <- Sys.time()
  answer <<- eval(code, new.env(parent = arrays))
  as.numeric(Sys.time() - start, units = "secs")
}

times <- timed()
if (times < repeat_seconds) {
  times <- numeric()
  while (sum(times) < repeat_seconds) times[length(times) + 1] <- timed()
}

megabytes <- NaN
if (file.exists("/proc/self/status")) {
  peak <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
  megabytes <- as.numeric(gsub("\\D", "", peak)) * 1024 / 1e6
}
writeBin(c(median(times), megabytes, as.numeric(answer)), "answer")
