"""The largest example config, on a graph with YouTube's degrees."""

import gzip
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from distributed import Client

import batchgen
import sampler


@pytest.mark.long
def test_two_dask_workers_store_a_hundred_exact_samples(tmp_path, networks, command):
    entry = json.loads((networks.parent / "large_degrees.json").read_text())["YoutubeFriendship"]
    degrees = np.random.default_rng(1).permutation(np.repeat(*np.transpose(entry["degrees"])))
    (tmp_path / "configs").mkdir()
    config = shutil.copy(Path(__file__).parents[3] / "configs/youtube.toml", tmp_path / "configs")
    with gzip.open(tmp_path / "configs/com-youtube.ungraph.txt.gz", "wt", compresslevel=1) as file:
        np.savetxt(file, sampler.sample(degrees, seed=2), "%d", "\t", header="FromNodeId\tToNodeId")

    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as dask:
        [ensemble] = batchgen.run(config, client=dask, quiet=True).values()
    assert (ensemble.method, ensemble.exact, len(ensemble)) == ("witness", True, 100)
    assert ensemble[99].shape == (2_987_624, 2)
    assert "100 samples" in command("verify", tmp_path / "out/youtube")
