# R for Linux takes the package's Windows branch, with wine's cmd.exe and Python for Windows.
for (file in list.files("r/R", full.names = TRUE)) source(file)
is_windows <- function() TRUE
getNamespaceVersion <- function(name) read.dcf("r/DESCRIPTION", "Version")[[1]]
python <- "C:/Python (64 bit)/python.exe"
python_candidates <- function(recorded) python

# C's system() hands a line to cmd.exe as its popen() does for R.
pipe <- function(line, mode) {
  Sys.setenv(LINE = gsub('"/', '"Z:/', line, fixed = TRUE))
  base::pipe(paste("wine", shQuote(python), "-c", shQuote("import os; os.system(os.environ['LINE'])")), mode)
}
# Wine's rename fails if a Linux process deletes the file at once.
unlink <- function(...) 0
# Wine's process ids are not Linux's, so none may be signalled.
stop_child <- function(child) close(child$pipe)

table <- matrix(c(1, 1, 1, 0, 1, 1, 0, 0, 1, 0, 0, 1, 0, 1, 1, 0, 1, 0, 1, 0), 4)
found <- null_model(table, list("c_score", corner = function(x) x[1, 1]), 20, seed = 1)
cat("means", colMeans(found$values), "\n")
child <- take_child()
stop_child(child)
cat("ended", has_ended(child), "\n")
python_candidates <- function(recorded) "C:/absent/python.exe"
cat(tryCatch(null_model(table), batchgen_setup_error = conditionMessage), "\n")
