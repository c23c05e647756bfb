"""What only Windows does. On Linux, `test_wine.py` runs these."""

import os
import string
import threading

import pytest

import batchgen
from tests.support.runs import manifest, run_small


def test_a_manifest_that_stays_open_is_said_to_be_behind(tmp_path):
    run_small(tmp_path)
    with open(tmp_path / "e/manifest.json"), pytest.warns(match="stays out of date"):
        assert len(run_small(tmp_path, samples=80)) == 80


def test_a_file_that_is_open_for_a_moment_is_waited_for(tmp_path):
    run_small(tmp_path)
    for name in "manifest.json", "summary.json":
        threading.Timer(1, open(tmp_path / "e" / name).close).start()
    run_small(tmp_path, samples=80)
    assert manifest(tmp_path / "e")["samples"] == 80


def test_another_file_that_stays_open_is_named(tmp_path):
    run_small(tmp_path)
    with open(tmp_path / "e/report.html"):
        with pytest.raises(batchgen.RunError, match="report.html.*close any program"):
            run_small(tmp_path, samples=80)
    assert run_small(tmp_path, samples=80).complete


@pytest.mark.parametrize("verb", ["run", "plan"])
def test_an_absent_drive_is_named(command, verb):
    drive = next(f"{c}:" for c in string.ascii_uppercase[12:] if not os.path.exists(f"{c}:/"))
    assert f"no drive {drive}" in command(verb, "karate_club", "-o", rf"{drive}\out", status=2)


@pytest.mark.parametrize("name", ["a:b", "why?", "a.", "NUL", "con.1"])
def test_a_name_that_no_folder_can_have_is_refused(tmp_path, name):
    with pytest.raises(batchgen.InputError, match="on Windows cannot be called"):
        run_small(tmp_path, name=name)
    assert not os.listdir(tmp_path)


def test_names_that_only_resemble_those_are_taken(tmp_path):
    assert run_small(tmp_path / "a" / ".." / "größe 1", name="control.1").complete
