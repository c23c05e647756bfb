import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],  # a clock's verdict, on kernels that compile
)
settings.load_profile("seeded")

# These run on any system. Many of the others use Linux's processes, limits and terminals.
PORTABLE = [
    "batchgen_tests/systems/test_any_system.py",
    "batchgen_tests/storage/test_released.py",
    "batchgen_tests/readers/test_formats.py",
    "batchgen_tests/writers/test_writers.py",
    "sampler_tests/test_streams.py",
]
WINDOWS_ONLY = "batchgen_tests/systems/test_windows.py"


def pytest_ignore_collect(collection_path):
    if not collection_path.match("test_*.py"):
        return None
    if collection_path.match(WINDOWS_ONLY):
        return sys.platform != "win32"
    if sys.platform != "linux" and not any(map(collection_path.match, PORTABLE)):
        return True
    return None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return failing_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return failing_if_skipped((yield))


def failing_if_skipped(report):
    """`.ci/run` sets NO_SKIPS where every test has what it needs."""
    if report.skipped and os.environ.get("NO_SKIPS") and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"{report.longrepr[2]}, and NO_SKIPS is set"
    return report


@pytest.fixture(scope="session")
def networks():
    """The folder of real networks, which is not part of the project."""
    folder = Path(__file__).parents[2] / "shared" / "networks"
    if not folder.is_dir():
        pytest.skip("the real networks are not in ../shared/networks")
    return folder


@pytest.fixture
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
