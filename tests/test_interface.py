"""The public API is what we say it is, and programs written for earlier releases still import."""

import importlib
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

PUBLIC = {
    "batchgen": "Ensemble IncompleteWarning InputError NullModelResult ReadingWarning RunError "
    "export null_model open report run",
    "batchgen.convert": "as_network to_igraph to_networkx to_scipy",
    "batchgen.readers": "FORMATS read_degrees read_network read_text",
    "batchgen.statistics": "Outcome StatisticSet Summary default_statistics receives summarize",
    "sampler": "MAX_EDGES MAX_SAMPLES MAX_VERTICES METHODS ApproximateWarning Batch Bipartite "
    "Directed Model NotGraphical OtherStream OutOfReach Sampler SlowMethodWarning Stopped "
    "Undirected UnsuitableMethod count powerlaw_degrees prepare restore sample sample_each "
    "stop_when",
}
RELEASED = Path(__file__).with_name("released-names.txt").read_text().splitlines()[1:]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_public_names_are_these(name):
    module = importlib.import_module(name)
    assert sorted(module.__all__) == sorted(PUBLIC[name].split())
    assert [entry for entry in module.__all__ if not hasattr(module, entry)] == []


def test_every_released_name_imports_from_where_it_was():
    lost = [
        f"{module}:{name}"
        for module, *names in map(str.split, RELEASED)
        for name in ["__name__", *names]
        if not hasattr(importlib.import_module(module), name)
    ]
    assert lost == [], "give each an entry in its package's moved.py"


def test_an_old_path_gives_the_module_itself_and_old_pickles_load():
    from batchgen.storage.layout import PartitionLayout

    from sampler.wrappers.reduction import pieces

    assert importlib.import_module("sampler.reduction.pieces") is pieces
    assert pieces.__spec__.name == "sampler.wrappers.reduction.pieces"
    assert pickle.loads(b"cbatchgen.storage.layout\nLayout\n.") is PartitionLayout


@pytest.mark.parametrize(
    "program",
    [
        "import sampler; sampler.seeds.streams_for",
        "import batchgen; batchgen.open; batchgen.config.load_config; batchgen.network.Network",
        "import batchgen.cluster.settings; batchgen.cluster.settings.ClusterSettings",
        "from batchgen.cluster import settings",
        "from batchgen.support import folder; import batchgen.support.seeding",
    ],
)
def test_an_old_path_works_as_a_programs_first_import(program):
    subprocess.run([sys.executable, "-c", program], check=True)


def test_what_never_existed_is_still_an_error():
    with pytest.raises(ImportError):
        from batchgen.storage.layout import Outlay  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("sampler.reduction.absent")
