"""What must hold on Linux, macOS and Windows alike."""

import errno
import json
import subprocess
import sys
from types import SimpleNamespace

import dask
import pytest
from dask.cache import Cache

import batchgen
from batchgen.storage.filesystem import disk
from batchgen.storage.filesystem.folder import Folder
from batchgen.support.phrases import shell_word
from tests.support.runs import contents, manifest, run_small

THREADS = {"workers": 2, "samples_per_partition": 5}


def test_a_repair_is_not_answered_from_a_users_dask_cache(tmp_path, command):
    with Cache(10**6):
        run_small(tmp_path, **THREADS)
        (tmp_path / "e/edges/part-000003.parquet").write_bytes(b"damaged")
        run_small(tmp_path, **THREADS)
    assert "60 samples verified" in command("verify", tmp_path)


def test_dasks_chunksize_has_no_effect(tmp_path):
    with dask.config.set(chunksize=-1):
        run_small(tmp_path / "a", **THREADS)
    run_small(tmp_path / "b")
    assert contents(tmp_path / "a/e") == contents(tmp_path / "b/e")


@pytest.mark.filterwarnings("ignore:.*is open in another program")
def test_a_run_is_extended_while_its_manifest_is_open(tmp_path, command):
    run_small(tmp_path)
    with open(tmp_path / "e/manifest.json"):
        run_small(tmp_path, samples=80)
        assert batchgen.open(tmp_path).complete
        assert "80 samples verified" in command("verify", tmp_path)
    run_small(tmp_path, samples=80)
    assert manifest(tmp_path / "e")["samples"] == 80 and manifest(tmp_path / "e")["complete"]


def test_a_quoted_word_reaches_a_program_whole():
    words = ["out/e", "my runs\\", "it's", '["a&b", "c|d"]', "a^b", "(x)", 'a\\"b', "", "1,2"]
    program = [sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))"]
    line = " ".join(map(shell_word, program + words))
    assert json.loads(subprocess.check_output(line, shell=True)) == words


@pytest.mark.parametrize(
    ("refusal", "expected"), [(None, ["full"]), (errno.ENOTSUP, ["full", "plain"])]
)
def test_macos_is_asked_to_empty_the_drives_cache(tmp_path, monkeypatch, refusal, expected):
    calls = []

    def fcntl(descriptor, request):
        calls.append(request)
        if refusal:
            raise OSError(refusal, "not here")

    monkeypatch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=fcntl, F_FULLFSYNC="full"))
    monkeypatch.setattr(disk, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(disk.os, "fsync", lambda descriptor: calls.append("plain"))
    Folder(tmp_path).write("a", b"content")
    assert calls[: len(expected)] == expected and set(calls) == set(expected)
    refusal = errno.EIO
    with pytest.raises(batchgen.RunError, match="cannot write"):
        Folder(tmp_path).write("a", b"lost")
    assert (tmp_path / "a").read_bytes() == b"content"


def test_a_folder_given_as_a_file_is_called_one(tmp_path):
    with pytest.raises(batchgen.InputError, match="this is a folder"):
        batchgen.null_model([(0, 1)], [], 2, attributes=tmp_path)
