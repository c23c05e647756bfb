# The child process. batchgen/api/bridge.py is its program, and describes the messages.

# Idle children, by the id of the R process that owns them. A forked worker starts its own, and so
# does a statistic that calls the package while a child is waiting for it.
idle <- new.env()

`%||%` <- function(value, default) if (is.null(value)) default else value

fail <- function(..., class = "batchgen_input_error") {
  stop(errorCondition(paste0(...), class = c(class, "batchgen_error")))
}

# The answer to a request. `on_event` hears what comes before it, and may return a reply.
ask <- function(task, input = NULL, on_event = NULL) {
  options <- as_object(input$options)
  request <- list(task = task, folder = getwd(), options = options, network = input$network)
  child <- take_child()
  on.exit(stop_child(child)) # after an interrupt, or an error in a statistic
  send(child, request)
  repeat {
    reply <- receive(child)
    if (reply$event == "done") break
    if (reply$event == "compiling") {
      message("Compiling for this machine; later runs start faster.")
    } else if (!is.null(answer <- on_event(reply))) {
      send(child, answer)
    }
  }
  owner <- as.character(Sys.getpid())
  on.exit()
  idle[[owner]] <- c(child, idle[[owner]])
  for (text in unique(reply$warnings)) {
    warning(warningCondition(as_asked(text, input), class = "batchgen_warning"))
  }
  if (!is.null(reply$error)) {
    class <- if (reply$is_input) "batchgen_input_error" else "batchgen_run_error"
    fail(as_asked(reply$error, input), class = class)
  }
  reply$value
}

take_child <- function() {
  owner <- as.character(Sys.getpid())
  while (length(idle[[owner]])) {
    child <- idle[[owner]][[1]]
    idle[[owner]] <- idle[[owner]][-1]
    if (has_pipe(child) && !has_ended(child)) {
      return(child)
    }
    stop_child(child)
  }
  recorded <- system.file("python-path", package = "batchgen")
  faults <- character()
  for (python in python_candidates(if (nzchar(recorded)) readLines(recorded))) {
    child <- tryCatch(start_child(python), batchgen_error = conditionMessage)
    if (is.environment(child)) {
      return(child)
    }
    faults <- c(faults, paste0("\n", python, ": ", child))
  }
  fail(
    "no Python with batchgen ", getNamespaceVersion("batchgen"), " was found; run ",
    "`Rscript r/install.R` in a clone, or set BATCHGEN_PYTHON to a Python that has it",
    paste(faults, collapse = ""),
    class = "batchgen_setup_error"
  )
}

# In the background, so that closing the pipe never waits and Ctrl-C reaches R alone. Base R's pipe
# leaves SIGCHLD to mclapply. With -P, no file in the working folder stands in for a module.
# cmd.exe stays in the foreground, so there closing the pipe waits until Python has seen its end.
start_child <- function(python) {
  child <- list2env(list(folder = tempfile("batchgen", tempdir(check = TRUE)), replies = 0L))
  dir.create(child$folder, mode = "0700")
  program <- python_command(python, "-P", "-m", "batchgen.api.bridge", child$folder)
  files <- quoted(file.path(child$folder, c("ended", "log")))
  script <- if (is_windows()) {
    '"%1$s > %3$s 2>&1 & echo ended > %2$s"' # cmd.exe takes the outer quotes off
  } else {
    "trap '' INT; exec 3<&0; (%s <&3; echo > %s) > %s 2>&1 &"
  }
  child$pipe <- pipe(sprintf(script, program, files[1], files[2]), "wb")
  on.exit(stop_child(child))
  greeting <- receive(child)
  child$pid <- greeting$pid
  if (greeting$version != getNamespaceVersion("batchgen")) {
    fail("it has version ", greeting$version)
  }
  on.exit()
  child
}

stop_child <- function(child) {
  if (has_pipe(child)) {
    signal <- if (is_windows()) tools::SIGTERM else tools::SIGKILL
    if (!is.null(child$pid) && !has_ended(child)) tools::pskill(child$pid, signal)
    close(child$pipe)
  }
  unlink(child$folder, recursive = TRUE)
}

# After closeAllConnections(), the pipe's number may be another connection's.
has_pipe <- function(child) {
  child$pipe %in% getAllConnections() &&
    identical(attr(getConnection(child$pipe), "conn_id"), attr(child$pipe, "conn_id"))
}

has_ended <- function(child) {
  file.exists(file.path(child$folder, "ended")) || !dir.exists(child$folder)
}

fail_as_ended <- function(child) {
  log <- file.path(child$folder, "log")
  last <- if (file.exists(log)) utils::tail(readLines(log, warn = FALSE), 1)
  fail("Python ended: ", c(last, "it may have run out of memory")[1], class = "batchgen_run_error")
}

.onUnload <- function(path) {
  for (child in idle[[as.character(Sys.getpid())]]) stop_child(child)
}

# Numbers that go as bytes.
as_bytes <- function(values) structure(list(values), class = "batchgen_bytes")

# A list that is a JSON object even if it is empty.
as_object <- function(items) structure(as.list(items), names = as.character(names(items)))

send <- function(child, message) {
  arrays <- list()
  encode <- function(item) {
    if (inherits(item, "batchgen_bytes")) {
      arrays[[length(arrays) + 1]] <<- item[[1]]
      return(list(`$array` = typeof(item[[1]]), length = length(item[[1]])))
    }
    if (is.list(item)) lapply(item, encode) else item
  }
  header <- encode(message)
  if (!identical(header, child$header)) { # a statistic's answers differ only in their bytes
    json <- jsonlite::toJSON(header, auto_unbox = TRUE, digits = I(17), null = "null", na = "null")
    list2env(list(header = header, text = charToRaw(enc2utf8(json))), child)
  }
  text <- child$text
  if (!has_pipe(child) || has_ended(child)) fail_as_ended(child)
  file <- file(file.path(child$folder, "request"), "wb")
  tryCatch(for (part in c(list(length(text), text), arrays)) writeBin(part, file),
    finally = close(file)
  )
  writeBin(charToRaw("\n"), child$pipe)
  flush(child$pipe)
}

# It sleeps rather than blocks, so that an interrupt is heard.
receive <- function(child) {
  child$replies <- child$replies + 1L
  path <- file.path(child$folder, child$replies)
  pause <- 1e-4
  while (!file.exists(path)) {
    if (has_ended(child)) fail_as_ended(child)
    Sys.sleep(pause)
    pause <- min(pause * 1.3, 0.02)
  }
  file <- open_reply(path)
  on.exit({
    close(file)
    unlink(path)
  })
  decode <- function(item) {
    if (!is.list(item)) {
      return(item)
    }
    type <- item[["$array"]]
    if (is.null(type)) lapply(item, decode) else readBin(file, type, item$length)
  }
  text <- rawToChar(readBin(file, "raw", readBin(file, "integer")))
  decode(jsonlite::parse_json(text))
}

# On Windows, a file that has just been renamed can stay locked for a moment.
open_reply <- function(path) {
  for (turn in seq_len(if (is_windows()) 200 else 0)) {
    file <- tryCatch(suppressWarnings(file(path, "rb")), error = function(error) NULL)
    if (!is.null(file)) {
      return(file)
    }
    Sys.sleep(0.01)
  }
  file(path, "rb")
}

# A column of a reply, with NA for what is missing.
as_column <- function(values) {
  if (is.list(values)) {
    values[!lengths(values)] <- NA
    return(unlist(values, use.names = FALSE) %||% character())
  }
  replace(values, is.nan(values), NA)
}

as_frame <- function(columns) list2DF(lapply(columns, as_column))
