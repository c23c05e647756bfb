"""Faults of a run on one machine, with real processes."""

import os
import random
import resource
import signal
import time

import psutil
import pyarrow.parquet as pq
import pytest

from batchgen.execution.executors import Executor
from tests.support.runs import (
    ENSEMBLE,
    assert_admits_no_stranger,
    is_gone,
    manifest,
    run_small,
    sockets_of,
    stamps,
    wait_for,
)


def without_waiting(path, flags):
    return os.open(path, flags | os.O_NONBLOCK)


def test_the_whole_run_is_killed_at_random_moments(lab):
    (lab.folder / "slow").touch()
    lab.configure(samples=120)
    moments, finished = random.Random(5), {}
    for _ in range(3):
        run = lab.start("--workers", 1)
        wait_for(lambda: "method recycle" in run.log.read_text(), run)  # noqa: B023
        time.sleep(moments.uniform(0, 0.7))
        run.kill()
        run.wait()
        assert finished.items() <= stamps(lab.out, "part-*").items()
        finished = stamps(lab.out, "part-*")
    (lab.folder / "slow").unlink()
    lab.resume()
    assert finished.items() <= stamps(lab.out, "part-*").items()
    lab.assert_as_undisturbed()


@pytest.mark.parametrize(
    ("number", "workers"), [(signal.SIGINT, 1), (signal.SIGTERM, 2), (signal.SIGKILL, 2)]
)
def test_a_signal_stops_the_run_and_leaves_no_process(lab, command, number, workers):
    lab.hold()
    run = lab.start("--workers", workers)
    lab.held(run, count=workers)
    assert "e: incomplete" in command("status", lab.out)
    children = psutil.Process(run.pid).children(recursive=True)
    assert len(children) == (workers if workers > 1 else 0)
    for child in children:  # on Windows, a thread that waits for input hangs imports
        with open(f"/proc/{child.pid}/fd/0", "rb", 0, opener=without_waiting) as its_input:
            assert its_input.read() == b""
    run.send_signal(number)
    if number != signal.SIGKILL:
        assert "run the same command again" in lab.finish(run, 130)
    wait_for(lambda: all(map(is_gone, [*children])) and run.poll() is not None)
    finished = stamps(lab.out, "part-*")
    lab.resume()
    assert finished and finished.items() < stamps(lab.out, "part-*").items()
    lab.assert_as_undisturbed()


def test_a_signal_stops_worker_threads(lab):
    lab.configure(statistics=["triangles"], edges=False, samples=10**9, samples_per_partition=5000)
    run = lab.start("--workers", 2)
    first = wait_for(lambda: next(lab.out.glob("samples/part-000000.parquet"), None), run)
    assert sockets_of(run.pid) == []
    run.terminate()
    assert "run the same command again" in lab.finish(run, 130)
    reference = run_small(lab.folder / "reference", statistics=["triangles"], samples=5000)
    assert pq.read_table(first) == reference.statistics()


def test_local_workers_admit_no_stranger_and_are_killed_in_mid_task(lab):
    lab.hold()
    run = lab.start("--workers", 2)
    workers = lab.held(run, count=2)
    for pid in run.pid, *workers:
        assert_admits_no_stranger(pid)
    for pid in workers:
        psutil.Process(pid).kill()
    lab.release()
    lab.finish(run)
    lab.assert_as_undisturbed()
    assert {("socket.bind", "127.0.0.1"), ("socket.connect", "127.0.0.1")} <= lab.socket_events()


def test_a_write_that_fails_spares_finished_partitions(lab, command):
    lab.configure(statistics=[])
    lab.resume()
    finished = stamps(lab.out, "part-*")
    lab.configure(statistics=[], samples=20_060, samples_per_partition=10_000)
    limit = (300_000, 300_000)
    run = lab.start(
        "--workers", 2, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit)
    )
    text = lab.finish(run, 1)
    assert "cannot write" in text and "File too large" in text and "again to resume" in text
    assert stamps(lab.out, "part-*") == finished and not list(lab.out.glob(".*"))
    assert not manifest(lab.out)["complete"]
    lab.resume()
    lab.assert_as_undisturbed()


def test_two_runs_on_one_folder_both_perform_a_task(lab):
    lab.configure({"seed": None})
    lab.hold()
    runs = [lab.start("--workers", 1) for _ in range(2)]
    lab.held(*runs, count=2)
    lab.release()
    for run in runs:
        assert f"seed {manifest(lab.out)['seed']}" in lab.finish(run)
    lab.assert_as_undisturbed()


def test_a_run_that_is_overtaken_by_a_longer_one_leaves_it_the_summary(lab):
    lab.hold()
    short = lab.start("--workers", 1)
    lab.held(short)
    long = lab.start("--workers", 1, "--samples", 80)
    lab.held(short, long, count=2)
    lab.release()
    assert "another run has since asked for more" in lab.finish(short)
    lab.finish(long)
    assert manifest(lab.out)["samples"] == 80
    lab.assert_as_undisturbed()


def test_shards_run_at_once_and_a_plain_run_fills_the_gap(lab, command):
    lab.configure({"seed": None})
    for shard in [lab.start("--shard", f"{number}/3", "--workers", 1) for number in (0, 2)]:
        lab.finish(shard)
    assert "samples 5-9, 20-24, 35-39, 50-54" in command("status", lab.out)
    assert not (lab.out / "summary.json").exists()
    finished = stamps(lab.out, "part-*")
    lab.resume()
    assert finished.items() < stamps(lab.out, "part-*").items()
    lab.assert_as_undisturbed()


def test_a_refusal_after_one_ensemble_was_claimed_is_not_bad_input(lab, command, monkeypatch):
    def let_a_rival_in(self, plans):
        monkeypatch.undo()
        run_small(lab.out.parent, seed=2, name="second")

    lab.configure({"ensemble": [ENSEMBLE, ENSEMBLE | {"name": "second"}]})
    monkeypatch.setattr(Executor, "check_workers", let_a_rival_in)
    assert "seed" in command("run", lab.folder / "run.toml", status=1)
    assert (lab.out / "manifest.json").exists()
