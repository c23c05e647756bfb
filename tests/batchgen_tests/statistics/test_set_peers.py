"""The tables of sets beside picante, and beside Guney's published proximities.

PICANTE_RSCRIPT names an R that has picante, if `Rscript` lacks it. PROXIMITY_DATA names the folder
`data` of github.com/emreg00/proximity.
"""

import io
import os
import pickle
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import batchgen
from tests.support.sets import random_sets, random_tree

pytestmark = [
    pytest.mark.long,
    pytest.mark.usefixtures("in_an_empty_folder"),
    pytest.mark.filterwarnings("ignore"),
]

RUNS = 300
PICANTE = f"""
if (!suppressMessages(require(picante))) quit(status = 3)
set.seed(1)
sites <- as.matrix(read.csv("table.csv", row.names = 1))
tree <- read.tree("tree.nwk")
measure <- function(tree) {{
  apart <- cophenetic(tree)
  forms <- function(f) list(f(sites, apart, FALSE), f(sites, apart, TRUE))
  unlist(c(forms(mpd), forms(mntd), list(pd(sites, tree)$PD), forms(comdist), forms(comdistnt)))
}}
null <- replicate({RUNS}, measure(tipShuffle(tree)))
write.csv(data.frame(observed = measure(tree), mean = rowMeans(null), sd = apply(null, 1, sd)))
"""


def test_observed_values_are_picantes_and_null_means_agree():
    rng, taxa = np.random.default_rng(1), [f"t{i}" for i in range(40)]
    table, tree = random_sets(rng, 5, taxa, 0.3), random_tree(rng, taxa)[0]
    Path("tree.nwk").write_text(f"({tree[:-1]}:1,t40:1);")
    table.assign(t40=0).to_csv("table.csv")  # as picante wants a root with two branches
    Path("peer.R").write_text(PICANTE)
    rscript = os.environ.get("PICANTE_RSCRIPT", "Rscript")
    peer = subprocess.run([rscript, "peer.R"], capture_output=True, text=True)
    if peer.returncode == 3:
        pytest.skip("R lacks picante; set PICANTE_RSCRIPT")
    wanted = pd.read_csv(io.StringIO(peer.stdout))
    forms = [w + name for name in ("mean_distance", "nearest_distance") for w in ("", "weighted_")]
    tables = ["within_sets", *(f"between_sets({name})" for name in forms)]
    result = batchgen.null_model("table.csv", [], 20_000, 1, tree="tree.nwk", tables=tables)
    own = result.table("within_sets").to_pandas().sort_values("set")
    pairs = result.table("between_sets").to_pandas().sort_values(["source", "target"])
    found = pd.concat(
        [own[own.statistic == name] for name in [*forms, "tree_length"]]
        + [pairs[pairs.statistic == name] for name in forms],
        ignore_index=True,
    )
    np.testing.assert_allclose(found.observed, wanted.observed, rtol=1e-12)
    assert (abs(found["mean"] - wanted["mean"]) < 4 * wanted.sd / RUNS**0.5).all()
    np.testing.assert_allclose(found.sd, wanted.sd, rtol=0.2)


class PlainData(pickle.Unpickler):
    def find_class(self, module, name):
        assert name == "set"
        return set


def test_proximities_are_the_published_ones():
    if "PROXIMITY_DATA" not in os.environ:
        pytest.skip("PROXIMITY_DATA is not set")
    data = Path(os.environ["PROXIMITY_DATA"])
    wanted = pd.read_csv(data / "proximity/closest.dat", sep=" ")
    targets = PlainData(io.BytesIO((data / "target/drug_to_geneids.pcl.all").read_bytes())).load()
    sets = {drug: targets[drug] for drug in wanted.group.unique()}
    for line in (data / "disease/disease_genes.tsv").read_text().splitlines():
        _, name, *genes = line.split("\t")
        sets[re.sub(r"\W+", ".", name)] = genes
    drugs, diseases = (wanted[column].unique().tolist() for column in ("group", "disease"))
    pairs = [(name, gene) for name in drugs + diseases for gene in sets[name]]
    keys = {"tables": ["between_sets"], "test_only": drugs, "test_against": diseases}
    result = batchgen.null_model(pairs, [], 1000, 1, paths=data / "network/network.sif", **keys)
    rows = result.table("between_sets").to_pandas()
    both = wanted.merge(rows, left_on=["group", "disease"], right_on=["source", "target"])
    errors = both.z_y - both.z_x  # about 0.06 of their spread is sampling error
    print("proximity", {"pairs": len(both), "mean": errors.mean(), "sd": errors.std()})
    assert len(both) == len(wanted)
    np.testing.assert_allclose(both.observed, both.d, rtol=1e-9)
    assert abs(errors.mean()) < 0.02 and errors.std() < 0.15
