"""Many samples in one call, and labels that a spreadsheet must not run."""

import csv
from pathlib import Path

import networkx as nx
import pytest

import batchgen

pytestmark = [pytest.mark.usefixtures("in_an_empty_folder"), pytest.mark.filterwarnings("ignore")]


def run(network, **keys):
    config = {"output": "out", "ensemble": {"network": network, "samples": 12, **keys}}
    batchgen.run(config, quiet=True, workers=1)


@pytest.mark.parametrize("edges", [True, False])
def test_a_range_gives_the_files_that_each_sample_gives(edges, command):
    run(nx.karate_club_graph(), weights="shuffle", samples_per_partition=5, edges=edges)
    command("export", "out", "--sample", "3-10", "--to", "g{}.graphml")
    assert {path.name for path in Path().glob("g*")} == {f"g{i}.graphml" for i in range(3, 11)}
    batchgen.export("out", range(3, 12, 7), "r{}.graphml")
    command("export", "out", "--sample", "all", "--to", "all/{}.graphml")
    for index in 3, 10:
        batchgen.export("out", index, "one.graphml")
        names = "one", f"g{index}", f"r{index}", f"all/{index}"
        assert len({Path(f"{name}.graphml").read_bytes() for name in names}) == 1
    assert len(list(Path("all").iterdir())) == 12


@pytest.mark.parametrize(
    ("sample", "name", "message"),
    [("0-12", "g{}.csv", "0 to 11"), ("5-3", "g{}.csv", "0 to 11"), ("0-1", "g.csv", "put {}")],
)
def test_a_bad_range_writes_nothing(sample, name, message, command):
    run(nx.path_graph(6))
    assert message in command("export", "out", "--sample", sample, "--to", name, status=2)
    assert not list(Path().glob("g*"))


def test_a_formula_after_white_space_gets_its_apostrophe():
    labels = ["\t=1+1", "\r@a", " +b", "\n-c", "\N{NO-BREAK SPACE}=d", "＝e"]
    run(nx.cycle_graph(labels), tables=["vertices"])
    batchgen.export("out", 0, "sample.csv")
    batchgen.export("out", to="table.csv", table="vertices")
    for name, width in ("sample.csv", 2), ("table.csv", 1):
        with open(name, newline="", encoding="utf-8") as file:
            cells = {cell for row in list(csv.reader(file))[1:] for cell in row[:width]}
        assert len(cells) == len(labels) and all(cell.startswith("'") for cell in cells)
