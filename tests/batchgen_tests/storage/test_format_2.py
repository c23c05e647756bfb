"""A folder of each null model, as commit 660ff43 wrote it, goes on as that commit would have.

Each holds 3 samples. `expected.json` has that commit's first 6 graphs and their statistics.
"""

import json
import shutil
import zlib
from pathlib import Path

import pytest

import batchgen
from batchgen.nullmodels.catalog import BASES, OTHERS

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")

FIXTURES = Path(__file__).parents[1] / "format-2"
EXPECTED = json.loads((FIXTURES / "expected.json").read_text())


def checksums(ensemble):
    def checksum(graph):
        weights = b"" if graph.weights is None else graph.weights.astype("<f8").tobytes()
        return zlib.crc32(graph.edges.astype("<i4").tobytes() + weights)

    return [checksum(ensemble.network(index)) for index in range(len(ensemble))]


@pytest.mark.parametrize("name", EXPECTED)
def test_a_folder_opens_and_grows_with_the_same_graphs_and_values(name, command):
    shutil.copytree(FIXTURES / "stored" / name, name)
    shutil.copy(FIXTURES / "own.py", ".")
    before = batchgen.open(name)
    assert checksums(before) == EXPECTED[name]["checksums"][:3] and before.summary().samples == 3
    command("report", name)
    command("run", name, "--samples", 6, "--edges", "--workers", 1)
    grown = batchgen.open(name)
    assert checksums(grown) == EXPECTED[name]["checksums"]
    for column, values in EXPECTED[name]["values"].items():
        assert grown.statistics()[column].to_pylist() == pytest.approx(values, rel=1e-9)
    assert "6 samples verified" in command("verify", name)


def test_every_null_model_of_that_commit_has_a_folder():
    settings = [
        batchgen.open(FIXTURES / "stored" / name)._store.manifest.settings for name in EXPECTED
    ]
    found = {each.get("keep", "degrees") for each in settings}.union(*settings) - {"keep"}
    assert len(found) == 16 and found <= {*BASES, *OTHERS}
