# The R process of one worker. It keeps out of the global environment, which is the user's.
local({
  bridge <- environment()
  arguments <- commandArgs(trailingOnly = TRUE)
  MESSAGE_FILE <- arguments[2]
  READY <- arguments[3]
  for (script in c("wire.R", "files.R", "calls.R")) {
    sys.source(file.path(arguments[1], script), bridge)
  }
  signals <- file("stdin", "r")
  ask(list("value", NULL, list()))
}, new.env(parent = as.environment("package:stats")))
