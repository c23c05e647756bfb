# Installs the R package, and its Python side unless that is there: Rscript r/install.R

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
package <- dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE)))
clone <- dirname(package)
version <- read.dcf(file.path(package, "DESCRIPTION"), "Version")[[1]]
source(file.path(package, "R", "python.R"))

succeeds <- function(..., quiet = FALSE) {
  system(python_command(...), ignore.stdout = quiet, ignore.stderr = quiet) == 0
}
has_batchgen <- function(python) {
  check <- sprintf("import batchgen.api.bridge; assert batchgen.__version__ == '%s'", version)
  succeeds(python, "-P", "-c", check, quiet = TRUE)
}
give_up <- function(...) stop(..., call. = FALSE)

own <- file.path(tools::R_user_dir("batchgen"), "venv")
own_python <- python_in(own)
python <- Find(has_batchgen, python_candidates(python_in(file.path(clone, ".venv"))))
if (is.null(python)) {
  if (nzchar(Sys.getenv("BATCHGEN_PYTHON"))) {
    give_up("BATCHGEN_PYTHON has no batchgen ", version, "; install the clone there, or unset it")
  }
  is_recent <- function(python) {
    succeeds(python, "-c", "import sys; assert sys.version_info >= (3, 11)", quiet = TRUE)
  }
  names <- if (is_windows()) c("python", "py") else c("python3", paste0("python3.", 14:11))
  base <- Find(is_recent, Filter(nzchar, Sys.which(names)))
  if (is.null(base)) give_up("Python 3.11 or later is needed; install it and run this again")
  message("Installing the Python side in ", own)
  python <- own_python
  is_installed <- succeeds(base, "-m", "venv", own) &&
    succeeds(python, "-m", "pip", "install", "--quiet", paste0(clone, "[formats]"))
  if (!is_installed) give_up("the Python side could not be installed; see the lines above")
}

library <- .libPaths()[1]
if (file.access(library, 2) != 0) {
  library <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep, fixed = TRUE)[[1]][1])
  dir.create(library, recursive = TRUE, showWarnings = FALSE)
}
if (!requireNamespace("jsonlite", quietly = TRUE)) {
  if ("@CRAN@" %in% getOption("repos")) chooseCRANmirror(ind = 1, local.only = TRUE)
  install.packages("jsonlite", library)
}
arguments <- c("CMD", "INSTALL", "-l", shQuote(library), shQuote(package))
if (system2(file.path(R.home("bin"), "R"), arguments) != 0) {
  give_up("the R package could not be installed; see the lines above")
}
writeLines(python, file.path(library, "batchgen", "python-path"))
message("Installed batchgen ", version, " in ", library, ", with ", python)
