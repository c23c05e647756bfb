# The peers' side of sets.py: seconds a sample. Arguments: a folder with table.csv and tree.nwk.
suppressMessages({
  library(picante)
  library(bipartite)
})
setwd(commandArgs(TRUE))
sites <- as.matrix(read.csv("table.csv", row.names = 1))
tree <- multi2di(read.tree("tree.nwk")) # picante wants a root with two branches
apart <- cophenetic(tree)
timed <- function(name, samples, code) {
  cat(name, sum(system.time(code)[1:2]) / samples, "\n")
}
timed("betaNTI", 3, for (turn in 1:3) comdistnt(sites, taxaShuffle(apart), TRUE))
timed("MPD", 200, ses.mpd(sites, apart, "taxa.labels", runs = 200))
timed("MNTD", 100, ses.mntd(sites, apart, "taxa.labels", runs = 100))
timed("PD", 20, ses.pd(sites, tree, "taxa.labels", runs = 20))
for (name in c("Safariland", "memmott1999", "small1976", "olesen2002flores", "kato1990")) {
  write.csv(get(name), paste0(name, ".csv"))
  samples <- if (name == "kato1990") 3 else 50
  swap.web(1, get(name))
  timed(name, samples, swap.web(samples, get(name)))
}
