"""Small files that need much memory, under a cap on the process or on its job."""

import io
import json
import subprocess
import sys

import numpy as np
import pytest

from batchgen.errors import InputError
from batchgen.support import machine
from tests.support.made_files import R, hdf5, ods, ods_row, rds

# What `ulimit -v` sets, at 300 MB above what the process has once it has read a file.
CAPPED = """
import json, resource, sys
import psutil
from batchgen.errors import InputError
from batchgen.readers import read_network

read_network(sys.argv[1])
cap = psutil.Process().memory_info().vms + 3 * 10**8
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    try:
        print(len(read_network(path).edges), "edges")
    except InputError as error:
        print(error)
"""


def npy(array):
    content = io.BytesIO()
    np.save(content, array)
    return content.getvalue()


def unwritten(file):
    file.create_dataset("a", (10**6, 10**6), "f8", chunks=(100, 100), fillvalue=1)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_files_past_a_cap_are_refused(tmp_path):
    links = [{"source": 0, "target": 1}] * 800_000
    square = b"1 " * 2500 + b"\n"
    cases = {
        "small.npy": (npy(np.ones((4, 4))), "6 edges"),
        "small.h5": (hdf5(lambda file: file.update(a=np.ones((4, 4)))), "6 edges"),
        "empty.npy": (npy(np.empty((0, 10**10))), "has no cells"),
        "boolean.npy": (npy(np.ones((3000, 3000), bool)), "cells needs about"),
        "links.json": (json.dumps({"nodes": [0, 1], "links": links}).encode(), "data needs about"),
        "full.dl": (b"dl n=2500\ndata:\n" + square * 2500, "cells needs about"),
        "unwritten.h5": (hdf5(unwritten), "cells needs about"),
        "range.rds": (rds(R((range(2 * 10**9),))), "numbers needs about"),
        "repeats.ods": (ods(ods_row("x", repeats=10**6, cell_repeats=90)), "memory ran out"),
    }
    for name, (data, _) in cases.items():
        (tmp_path / name).write_bytes(data)
    command = [sys.executable, "-W", "ignore", "-c", CAPPED, *(tmp_path / name for name in cases)]
    child = subprocess.run(command, capture_output=True, text=True)
    assert (child.returncode, child.stderr) == (0, "")
    for line, (_, expected) in zip(child.stdout.splitlines(), cases.values(), strict=True):
        assert expected in line


@pytest.mark.parametrize(
    ("line", "root", "limit", "unlimited", "counts"),
    [
        ("0::", "", "memory.max", "max", "anon {}\nfile {}\nanon_thp 7\nshmem 0"),
        ("4:cpu,memory:", "memory", "memory.limit_in_bytes", 2**63, "total_rss {}\ntotal_cache {}"),
    ],
    ids=["v2", "v1"],
)
def test_the_limit_of_the_jobs_cgroup_counts(
    tmp_path, monkeypatch, line, root, limit, unlimited, counts
):
    groups = {"slurm/job_1": 9 * 10**7, "slurm/job_1/step_0": unlimited, "slurm/job_2": 1}
    for group, most in groups.items():
        folder = tmp_path / root / group
        folder.mkdir(parents=True)
        (folder / limit).write_text(f"{most}\n")
        (folder / "memory.stat").write_text(counts.format(3 * 10**7, 5 * 10**7))
    (tmp_path / "own").write_text(f"9:pids:/slurm/job_2\n{line}/slurm/job_1/step_0\n")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_OWN_GROUPS", tmp_path / "own")
    assert machine.tasks_that_fit(2 * 10**7, 8) == 3
    with pytest.raises(InputError, match="60 MB is free"):
        machine.check_memory(7 * 10**7, "it")
