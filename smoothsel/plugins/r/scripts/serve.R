# The R process of one file. The global environment is that file's. These scripts stand where a
# package would: they see base R first, and the file's S3 methods after it.
local({
  bridge <- environment()
  arguments <- commandArgs(trailingOnly = TRUE)
  MESSAGE_FILE <- arguments[3]
  SIGNALS <- arguments[4]
  READY <- arguments[5]
  scripts <- c("wire", "files", "calls", "blocks", "models", "predictions", "components")
  read_scripts <- function() {
    files <- file.path(arguments[1], paste0(scripts, ".R"))
    as.call(c(quote(`{`), unlist(lapply(files, parse, keep.source = FALSE))))
  }
  # They are compiled once, as a package is. Else every R would compile them as they come into use.
  kept <- sprintf("%s-%s.rds", arguments[2], getRversion())
  nothing <- function(condition) NULL
  code <- if (file.exists(kept)) tryCatch(readRDS(kept), condition = nothing)
  if (is.null(code)) {
    code <- read_scripts()
    tryCatch(condition = nothing, {
      dir.create(dirname(kept), showWarnings = FALSE)
      draft <- tempfile("draft", dirname(kept))
      file.create(draft)  # fails if the folder is read-only
      code <- compiler::compile(code, bridge, list(suppressAll = TRUE))
      saveRDS(code, draft, compress = FALSE)
      file.rename(draft, kept)
    })
  }
  eval(code, bridge)
  ask(list("value", NULL, list()))
}, new.env(parent = .BaseNamespaceEnv))
