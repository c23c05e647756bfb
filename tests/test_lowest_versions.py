"""The lowest versions that pyproject.toml allows do work. This installs them with pip."""

import subprocess
import tomllib
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
TOOLS = "pytest pytest-timeout hypothesis moto[s3] flask flask-cors xlwt cachey".split()
TESTS = [
    "batchgen_tests/readers/test_r_hdf5_and_xls.py",
    "sampler_tests/test_streams.py",
    "sampler_tests/kernels/test_jit.py",
    "batchgen_tests/systems/test_any_system.py",
    "batchgen_tests/statistics/test_measures.py",
    "batchgen_tests/statistics/test_attributes.py",
    "batchgen_tests/statistics/test_structure.py",
    "batchgen_tests/statistics/test_tables.py",
    "batchgen_tests/execution/test_clusters.py",
    "batchgen_tests/execution/test_faults.py",
    "batchgen_tests/execution/test_queues.py",
    "batchgen_tests/storage/test_s3.py",
]


@pytest.mark.long
@pytest.mark.timeout(3600)
def test_the_lowest_stated_versions_work(tmp_path, monkeypatch):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    wanted = [extras[name] for name in extras.keys() - {"test", "lint", "bench", "docs"}]
    pins = [entry.replace(">=", "==") for entry in sum(wanted, project["dependencies"])]
    venv.create(tmp_path, with_pip=True)
    python = [tmp_path / "bin" / "python", "-m"]
    subprocess.run([*python, "pip", "install", "--quiet", *pins, *TOOLS], check=True)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    subprocess.run([*python, "pytest", *(f"tests/{name}" for name in TESTS)], cwd=ROOT, check=True)
