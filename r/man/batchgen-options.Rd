\name{batchgen-options}
\alias{batchgen-options}
\alias{batchgen}
\title{Options, conditions and the Python side}
\description{
  \code{\link{exact}}, \code{\link{sample_graphs}} and \code{\link{null_model}}
  take the keywords of the Python package, which \file{docs/null-models.md} and
  \file{docs/options.md} in the clone describe. In options, left means a table's
  rows and right its columns.
}
\section{Options}{
  \describe{
    \item{\code{keep}}{What the samples share with the data: \code{"degrees"}
      (the default; the model of vegan's \code{curveball} and \code{quasiswap}),
      \code{"left_degrees"} (\code{r0}), \code{"right_degrees"} (\code{c0}),
      \code{"edge_count"} (\code{r00}), \code{"totals"} (\code{r2dtable}), and
      others.}
    \item{\code{strata}}{A value for each row or vertex. Each species keeps its
      number of sites in each stratum; each vertex, its number of neighbours.}
    \item{\code{forbidden}}{Cells that stay empty: a logical matrix shaped as
      the table, two columns of names or of positions, or a file's path.}
    \item{\code{links}}{With \code{"totals"}, whether to keep the number of
      filled cells too.}
    \item{\code{tree}, \code{distances}, \code{paths}}{For \code{null_model}:
      distances between the species or genes, from a \code{phylo}, a \code{dist}
      or an igraph graph, or from a file. The tables \code{"within_sets"} and
      \code{"between_sets"} test them; see \code{\link{as_dist}}.}
    \item{\code{kind}}{\code{"bipartite"}, \code{"directed"} or
      \code{"undirected"}, where the data leave doubt.}
    \item{\code{format}}{\code{"matrix"} or \code{"edgelist"}, likewise.}
    \item{\code{workers}}{How many threads draw; by default one for each core.}
    \item{\code{tables}}{For \code{null_model}: tests of each pair or vertex,
      such as \code{"shared_right"} for pairs of columns.}
  }
}
\section{Conditions}{
  Errors have the class \code{batchgen_error}, and one of
  \code{batchgen_input_error}, \code{batchgen_run_error} and
  \code{batchgen_setup_error}. Warnings have the class \code{batchgen_warning}.
  An error in your own statistic arrives unchanged.
}
\section{The Python side}{
  Each R process, forked workers included, starts one Python process on first
  use and keeps it. They talk through a pipe and temporary files. An interrupt
  ends it, and the next call starts another.

  It is the Python that the environment variable \env{BATCHGEN_PYTHON} names.
  Without that it is the first with this version of batchgen among: the one that
  \file{r/install.R} chose, that of the command \command{batchgen}, and
  \command{python3} (on Windows, \command{python} or \command{py}).
}
\examples{
ring <- data.frame(from = letters[1:8], to = letters[c(2:8, 1)])
null_model(ring, "triangles", 100, forbidden = cbind("a", "c"))
}
