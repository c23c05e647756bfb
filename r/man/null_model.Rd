\name{null_model}
\alias{null_model}
\alias{print.batchgen_result}
\alias{plot.batchgen_result}
\alias{as.data.frame.batchgen_result}
\alias{write_report}
\title{Test a table or a network against a null model}
\description{
  Compares statistics of \code{x} with their values on random samples. Where no
  exact method is fast enough it uses a Markov chain and warns, unless
  \code{method = "exact"}. \code{set.seed}, or the option \code{seed}, decides
  the samples.
}
\usage{
null_model(x, statistics = NULL, samples = 1000, ...,
           species = c("columns", "rows"))

\method{print}{batchgen_result}(x, ...)
\method{plot}{batchgen_result}(x, which = NULL, ...)
\method{as.data.frame}{batchgen_result}(x, row.names = NULL, optional = FALSE, ...)
write_report(x, path = "report.html")
}
\arguments{
  \item{x}{A community table or an adjacency matrix, as a matrix or a data
    frame; a data frame of edges; an igraph graph; or a file's path. For the
    methods, a result.}
  \item{statistics}{Names of built-in statistics and R functions, in a vector
    or a list whose names name the functions. \code{NULL} gives the defaults.}
  \item{samples}{How many to draw, or \code{"auto"} for enough for every test.}
  \item{...}{Options; see \link{batchgen-options}. For \code{plot}, those of a
    histogram.}
  \item{species}{Where a table of numbers has its species, which
    \code{"c_score"} compares in pairs. With \code{"columns"}, as in vegan, the
    report and the methods paragraph describe the transposed table. A file is
    never transposed.}
  \item{which}{The statistics to plot; by default those that vary, and of
    many the nine with the least \code{p_joint}.}
  \item{row.names, optional}{As for \code{\link{as.data.frame}}.}
  \item{path}{The HTML file to write.}
}
\details{
  An R function runs in R, on \code{x} and on each sample. It gets a matrix
  with the shape and names of \code{x} if that is a table, and a graph if it is
  a graph. From a file or a list of edges it gets a matrix if the network is
  bipartite, and else a graph. Cells are 0 or 1, and edges have no weights,
  unless \code{weights} or \code{keep = "totals"} keeps them; a warning says if
  any were lost. It returns a number, \code{NA}, a named
  vector, or a list with a \code{statistic}, as vegan's indices do.
}
\value{
  A list of class \code{batchgen_result}, which \code{saveRDS} can keep:
  \item{statistics}{A data frame with a row for each statistic, which
    \code{as.data.frame} returns. Findings go by its \code{p_joint}, which is
    adjusted over all statistics. \code{undecided} marks those that need more
    samples, and \code{withheld} those that \code{note} says cannot be judged.}
  \item{p_overall}{The p-value of the null model as a whole.}
  \item{values}{A data frame of the statistics on each sample.}
  \item{tables}{A data frame for each table that was asked for. Findings go by
    its \code{q_value}.}
  \item{labels}{Those of the rows and of the columns of \code{x}.}
  \item{kind, method, exact, p_values_exact, seed, samples, warnings}{How the
    study was made.}
  \item{methods, references}{A paragraph for a paper, and what it cites.}
  \item{text, report}{What \code{print} and \code{write_report} write.}
}
\examples{
set.seed(1)
sites <- matrix(rbinom(120, 1, 0.4), 10, dimnames = list(1:10, letters[1:12]))
shared <- function(x) sum(x[, "a"] & x[, "b"])
result <- null_model(sites, list("c_score", shared), samples = 200)
result
as.data.frame(result)[c("statistic", "z", "p_joint")]
plot(result)
write_report(result, tempfile(fileext = ".html"))
}
