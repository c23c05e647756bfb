# Finding a Python that has batchgen. install.R reads this file too.

is_windows <- function() .Platform$OS.type == "windows"

# For cmd.exe, or a POSIX shell. No path on Windows holds a double quote.
quoted <- function(words) if (is_windows()) paste0('"', words, '"') else shQuote(words)

python_in <- function(venv) file.path(venv, if (is_windows()) "Scripts/python.exe" else "bin/python")

# In order of preference. One that the user names is the only one tried.
python_candidates <- function(recorded = character()) {
  if (nzchar(Sys.getenv("BATCHGEN_PYTHON"))) {
    return(path.expand(Sys.getenv("BATCHGEN_PYTHON")))
  }
  command <- Sys.which("batchgen")
  folder <- dirname(normalizePath(command[nzchar(command)]))
  beside_command <- file.path(folder, if (is_windows()) c("python.exe", "../python.exe") else "python")
  found <- c(recorded, beside_command, Sys.which(if (is_windows()) c("python", "py") else "python3"))
  unique(found[file.exists(found)])
}

# R puts the system's libraries first, which would give Python another build's libpython.
python_command <- function(python, ...) {
  command <- paste(quoted(c(python, ...)), collapse = " ")
  if (is_windows()) {
    return(command)
  }
  folders <- strsplit(Sys.getenv("LD_LIBRARY_PATH"), ":", fixed = TRUE)[[1]]
  added <- startsWith(folders, R.home()) | grepl("^(/usr)?/lib(64|/[^/]*-linux-[^/]*)?/?$", folders)
  libraries <- shQuote(paste(folders[!added], collapse = ":"))
  paste0("LD_LIBRARY_PATH=", libraries, " ", command)
}
