"""Python for Windows, under wine, gives what Linux gives. This installs it with micromamba."""

import shutil

import numpy as np
import pytest

import batchgen
from tests.support.runs import ROOT, contents
from tests.support.wine import Wine

pytestmark = [pytest.mark.long, pytest.mark.timeout(3600)]


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    wine = Wine(tmp_path_factory.mktemp("wine") / "prefix")
    wine.install()
    yield wine
    shutil.rmtree(wine.drive)


def test_the_demo_is_run_extended_and_verified(wine, tmp_path):
    for samples in 200, 300:
        flags = "--output", r"C:\my runs", "--samples", samples, "--samples-per-partition", 50
        wine.python("-m", "batchgen", "run", r"configs\demo.toml", *flags)
    assert "300 samples verified" in wine.python("-m", "batchgen", "verify", r"C:\my runs")
    [name] = batchgen.run(ROOT / "configs/demo.toml", output=tmp_path, samples=300, quiet=True)
    edges, values = contents(wine.drive / "my runs" / name)
    expected_edges, expected_values = contents(tmp_path / name)
    assert edges == expected_edges and values.keys() == expected_values.keys()
    for column, expected in expected_values.items():
        np.testing.assert_allclose(values[column], expected, rtol=1e-12)


def test_the_tests_for_windows_pass(wine):
    assert " passed" in wine.python("-m", "pytest", "-q")


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_r_package_starts_python_through_cmd(wine):
    shutil.copytree(ROOT / "r", wine.clone / "r", dirs_exist_ok=True)
    printed = wine.run("timeout", 900, "Rscript", "tests/batchgen_tests/systems/through_cmd.R")
    assert "means 1.165 0.95" in printed and "ended TRUE" in printed
    assert "no Python with batchgen" in printed and "C:/absent/python.exe: Python ended" in printed
