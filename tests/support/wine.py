"""Python for Windows under wine, with the project installed, and with no network."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest

from tests.support.runs import ROOT

TOOLS = ["pytest", "pytest-timeout", "hypothesis", "cachey", "pandas", "xlwt", "duckdb", "polars"]


class Wine:
    """Its drive C: is `drive`. Work there, as Z: shows Linux's /proc, which misleads libraries."""

    def __init__(self, prefix):
        self.drive = prefix / "drive_c"
        self.clone = self.drive / "clone"
        self.environment = {
            "PATH": os.environ["PATH"],
            "HOME": str(prefix),
            "LANG": "C.UTF-8",
            "WINEPREFIX": str(prefix),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe=",
            "WINEPATH": r"C:\Python (64 bit);C:\Python (64 bit)\Library\bin",
            "PYTHONPATH": r"C:\clone",
        }

    def install(self):
        if missing := [name for name in ("wine", "micromamba") if not shutil.which(name)]:
            pytest.skip(f"{missing[0]} is not installed")
        self.drive.mkdir(parents=True)
        self.run("wine", "winecfg", "-v", "win10")
        python = self.drive / "Python (64 bit)"
        create = "micromamba create --yes --quiet --platform win-64 -c conda-forge python=3.12"
        subprocess.run([*create.split(), "--prefix", python], check=True)
        # Wine 8 serves neither of these, and Python does without them.
        (python / "DLLs" / "_wmi.pyd").unlink()
        (python / "Lib" / "sitecustomize.py").write_text("import _winapi; del _winapi.CopyFile2")
        subprocess.run(
            [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--system-certs"]
            + ["--python-platform", "x86_64-pc-windows-msvc", "--python-version", "3.12"]
            + ["--only-binary", ":all:", "--target", python / "Lib" / "site-packages"]
            + [*_requirements(), *TOOLS],
            check=True,
        )
        for name in "batchgen", "sampler", "configs", "tests":
            shutil.copytree(ROOT / name, self.clone / name, ignore=lambda *_: ["__pycache__"])
        shutil.copy(ROOT / "pyproject.toml", self.clone)

    def run(self, *command, status=0):
        """What a command printed. Each has a wine server of its own, in a network of its own."""
        waiting = 'ip link set lo up; "$@"; status=$?; wineserver --wait; exit $status'
        done = subprocess.run(
            ["unshare", "--map-root-user", "--net", "sh", "-c", waiting, "sh", *map(str, command)],
            cwd=self.clone if self.clone.exists() else self.drive,
            env=self.environment,
            input=b"",
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        printed = done.stdout.decode(errors="replace")
        assert done.returncode == status and "Traceback" not in printed, printed
        return printed

    def python(self, *arguments, status=0):
        return self.run("wine", r"C:\Python (64 bit)\python.exe", *arguments, status=status)


def _requirements():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    return [*project["dependencies"], *extras["scipy"], *extras["igraph"], *extras["formats"]]
