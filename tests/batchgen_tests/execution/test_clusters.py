"""Schedulers and workers that the user starts."""

import functools
import itertools
import pickle
import shutil
import signal
import socket
import time

import numpy as np
import pytest
from distributed import Client, Future, Security, Worker

import batchgen
from batchgen.execution.cluster import agent, courier, dispatch, pool
from batchgen.execution.cluster.local import local_cluster
from tests.support.runs import ROOT, contents, run_small, stamps, wait_for
from tests.support.slurm import single_node_slurm


def test_a_client_from_python_holds_few_tasks_and_gets_the_job_once(tmp_path, monkeypatch):
    installed, most_tasks = [], [0]
    install, perform = agent.install, agent.perform
    with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:

        def counting_perform(*arguments):
            live = [t for t in list(cluster.scheduler.tasks.values()) if t.state != "memory"]
            most_tasks[0] = max(most_tasks[0], len(live))
            return perform(*arguments)

        monkeypatch.setattr(dispatch, "_MOST_BACKLOG", 12)
        monkeypatch.setattr(agent, "install", lambda *a: installed.append(install(*a)))
        monkeypatch.setattr(agent, "perform", counting_perform)
        run_small(tmp_path / "a", client=client, samples_per_partition=1)
        assert client.submit(abs, -1).result() == 1  # it is still open
    assert len(installed) == 1 and 1 <= most_tasks[0] <= 12 and not agent._jobs
    run_small(tmp_path / "b")
    assert contents(tmp_path / "a/e") == contents(tmp_path / "b/e")


def test_a_worker_is_killed_and_another_joins(lab):
    lab.scheduler()
    first = lab.worker()
    lab.hold()
    run = lab.start("--scheduler-file", "scheduler.json")
    assert lab.held(run) == [first.pid]
    first.kill()
    first.wait()
    lab.release()
    lab.worker()
    lab.finish(run)
    lab.assert_as_undisturbed()


def test_an_interrupt_frees_the_cluster_and_a_lost_scheduler_ends_the_run(lab):
    scheduler = lab.scheduler()
    worker = lab.worker()
    lab.hold()
    run = lab.start("--scheduler", lab.address)
    lab.held(run)
    run.send_signal(signal.SIGINT)
    lab.finish(run, 130)
    with Client(lab.address, set_as_default=False) as client:
        wait_for(lambda: not any(client.processing().values()))
    lab.release()
    wait_for(lambda: not list(lab.out.glob(".writing-*")))
    finished = stamps(lab.out, "part-*")
    assert len(finished) == 4  # the task that was running gave up

    (lab.folder / f"held-{worker.pid}").unlink()
    lab.hold()
    run = lab.start("--scheduler", lab.address)
    lab.held(run)
    scheduler.kill()
    text = lab.finish(run, 1)
    assert "scheduler was lost" in text and "again to resume" in text
    worker.kill()
    worker.wait()
    lab.resume()
    assert finished.items() < stamps(lab.out, "part-*").items()
    lab.assert_as_undisturbed()


def test_unfit_workers_are_reported_before_work_starts(lab, command):
    lab.scheduler()
    config, flags = lab.folder / "run.toml", ("--scheduler", lab.address)

    other = lab.folder / "other" / "batchgen"
    shutil.copytree(ROOT / "batchgen", other, ignore=lambda *_: ["__pycache__"])
    with (other / "__init__.py").open("a") as file:
        file.write('__version__ = "0.0.1"\n')
    worker = lab.worker(cwd=other.parent)
    assert "has batchgen 0.0.1" in command("run", config, *flags, status=1)
    assert not lab.out.exists()
    worker.terminate()
    worker.wait()

    lab.worker("--memory-limit", "1GB", "--nthreads", "64")
    # Each process has a memory file system of its own, like a disk that is not shared.
    text = command("run", config, *flags, "--output", f"memory://{lab.folder.name}", status=1)
    assert "cannot see the output" in text
    lab.configure(samples_per_partition=1)
    assert "more memory or fewer threads" in command("run", config, *flags, status=2)
    assert not lab.out.exists()


def test_tls_settings_are_honoured_and_waiting_for_workers_ends(lab):
    keys = Security.temporary()
    (lab.folder / "cert.pem").write_text(keys.tls_ca_file)
    (lab.folder / "key.pem").write_text(keys.tls_client_key)
    prefix = "DASK_DISTRIBUTED__COMM__"
    lab.environment[f"{prefix}REQUIRE_ENCRYPTION"] = "True"
    lab.environment[f"{prefix}TLS__CA_FILE"] = str(lab.folder / "cert.pem")
    for role in ("CLIENT", "SCHEDULER", "WORKER"):
        for part in ("cert", "key"):
            name = f"{prefix}TLS__{role}__{part.upper()}"
            lab.environment[name] = str(lab.folder / f"{part}.pem")
    lab.scheduler("--protocol", "tls")
    assert lab.address.startswith("tls://")
    lab.configure({"cluster": {"wait": 1}})
    assert "no worker has been connected" in lab.finish(lab.start("--scheduler", lab.address), 1)
    lab.configure()
    lab.worker("--protocol", "tls")
    lab.finish(lab.start("--scheduler", lab.address))
    lab.assert_as_undisturbed()


def test_a_scheduler_file_that_never_comes_is_an_error(lab, command):
    lab.configure({"cluster": {"scheduler_file": "absent.json", "wait": 1}})
    assert "absent.json is missing" in command("run", lab.folder / "run.toml", status=2)
    assert not lab.out.exists()


@pytest.mark.long
def test_slurm_runs_the_jobs_and_has_none_left_afterwards(lab):
    with single_node_slurm(lab) as slurm:
        cluster = {"jobqueue": "slurm", "workers": 2, "memory": "1 GB", "walltime": "00:10:00"}
        lab.configure({"cluster": cluster | {"queue": "absent"}})
        assert "invalid partition" in lab.finish(lab.start(), 1).lower()

        lab.configure({"cluster": cluster})
        lab.hold()
        run = lab.start()
        lab.held(run, count=2)
        slurm("scancel", *slurm("squeue", "--noheader", "--format=%i").split())
        lab.release()
        lab.finish(run)  # on jobs that took their place
        wait_for(lambda: not slurm("squeue", "--noheader"))
    lab.configure()
    lab.assert_as_undisturbed()


# Loaded by a worker, to log how each array comes, and to spoil what it passes on.
WATCHER = """
import os
from batchgen.execution.cluster import agent

# Dask loads this twice.
receive, piece = vars(agent).setdefault("originals", (agent.receive_piece, agent._piece))

def receive_piece(*arguments):
    open(f"sent-{os.getpid()}", "w").close()
    receive(*arguments)

def _piece(*arguments):
    open("copied", "w").close()
    return piece(*arguments)[::-1] if os.path.exists("spoil") else piece(*arguments)

_piece.__module__ = agent.__name__
agent.receive_piece, agent._piece = receive_piece, _piece
"""


def test_a_late_worker_copies_large_arrays_from_another_if_they_are_intact(lab):
    (lab.folder / "watcher.py").write_text(WATCHER)
    lab.configure(regular={"n": 300_000, "degree": 1}, samples=12, samples_per_partition=1)
    lab.scheduler()
    lab.worker("--preload", "watcher.py")
    lab.hold()
    run = lab.start("--scheduler", lab.address)
    lab.held(run)
    lab.worker("--preload", "watcher.py")
    lab.held(run, count=2)
    assert (lab.folder / "copied").exists() and len(list(lab.folder.glob("sent-*"))) == 1
    (lab.folder / "spoil").touch()
    last = lab.worker("--preload", "watcher.py")
    lab.held(run, count=3)
    assert (lab.folder / f"sent-{last.pid}").exists()
    lab.release()
    lab.finish(run)
    lab.assert_as_undisturbed()


def test_a_slow_sending_neither_holds_up_other_workers_nor_returns_tasks(lab, monkeypatch):
    lab.scheduler()
    lab.worker()
    lab.worker()
    deliver, submit, turns, submitted = courier.Courier._deliver, Client.map, itertools.count(), []

    def one_is_slow(self, key, workers):
        deliver(self, key, workers[1:])
        if next(turns) == 0:  # the tasks that this worker has taken wait for it
            wait_for(lambda: len(list(lab.out.glob("samples/*"))) >= 40)
        deliver(self, key, workers[:1])

    def counting(self, function, keys, *arguments, **options):
        submitted.extend(keys)
        return submit(self, function, keys, *arguments, **options)

    monkeypatch.setattr(courier.Courier, "_deliver", one_is_slow)
    monkeypatch.setattr(Client, "map", counting)
    with Client(lab.address, set_as_default=False) as client:
        assert run_small(lab.out.parent, client=client, samples_per_partition=1).complete
    assert len(submitted) == 60


def test_large_arrays_travel_in_pieces_and_are_not_copied_again(tmp_path, monkeypatch):
    keys = {"regular": {"n": 14, "degree": 4}, "method": "count", "samples_per_partition": 20}
    pieces, shared = [], []
    receive, loaded = agent.receive_piece, agent._loaded

    def losing_one(key, array, offset, piece):
        pieces.append(len(piece))
        if len(pieces) != 2:  # as when a worker restarts at the same address
            receive(key, array, offset, piece)

    def watching(key, address):
        if (held := agent._jobs.get(key)) is None:
            return None
        job = loaded(key, address)
        if isinstance(held, tuple):
            kept = []
            pickle.dumps(job, protocol=5, buffer_callback=kept.append)
            shared.extend(any(np.shares_memory(a, k.raw()) for k in kept) for a in held[1])
        return job

    monkeypatch.setattr(courier, "_LARGE_BYTES", 1000)
    monkeypatch.setattr(agent, "PIECE_BYTES", 1000)
    monkeypatch.setattr(agent, "receive_piece", losing_one)
    monkeypatch.setattr(agent, "_loaded", watching)
    with local_cluster(1) as cluster, Client(cluster, set_as_default=False) as client:
        run_small(tmp_path / "a", client=client, **keys)
    assert max(pieces) == 1000 and shared and all(shared) and not agent._arrays
    run_small(tmp_path / "b", **keys)
    assert contents(tmp_path / "a/e") == contents(tmp_path / "b/e")


@pytest.mark.parametrize("error", ["ImportError", "OSError"])
def test_a_worker_that_cannot_import_numba_says_why_even_if_it_joins_late(lab, error):
    (lab.folder / "broken").mkdir()
    (lab.folder / "broken" / "numba.py").write_text(f"raise {error}('no libLLVM here')")
    lab.scheduler()
    run = lab.start("--scheduler", lab.address)
    wait_for((lab.out / "manifest.json").exists, run)
    lab.worker(cwd=lab.folder / "broken")
    assert f"cannot import batchgen ({error}: no libLLVM here)" in lab.finish(run, 1)


@pytest.fixture
def client():
    with local_cluster(1) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.mark.parametrize("name", ["receive_job", "perform"])
@pytest.mark.parametrize("error", [OSError, TimeoutError])
def test_a_workers_own_error_is_not_taken_for_the_connections(
    tmp_path, client, monkeypatch, name, error
):
    def fail(*arguments):
        raise error("its disk is gone")

    monkeypatch.setattr(agent, name, fail)
    with pytest.raises(batchgen.RunError, match=f"{error.__name__}: its disk is gone"):
        run_small(tmp_path, client=client)


def test_a_worker_that_never_keeps_its_job_ends_the_run(tmp_path, client, monkeypatch):
    monkeypatch.setattr(agent, "install", lambda key, job: None)
    with pytest.raises(batchgen.RunError, match="5 times and still lacks it"):
        run_small(tmp_path, client=client)


def test_a_worker_that_is_known_by_another_address_gets_its_job(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with local_cluster(0) as cluster, Client(cluster, set_as_default=False) as client:

        async def start():
            places = {"host": "127.0.0.1", "port": port, "dashboard_address": "127.0.0.1:0"}
            options = {"contact_address": f"tls://localhost:{port}", "security": cluster.security}
            return await Worker(cluster.scheduler_address, **places, **options)

        worker = cluster.sync(start)
        assert worker.contact_address not in client.nthreads()  # the scheduler resolves the name
        assert run_small(tmp_path, client=client).complete
        cluster.sync(worker.close)


def test_no_result_is_fetched_from_tasks_that_succeed(tmp_path, client, monkeypatch):
    monkeypatch.delattr(Future, "result")
    for samples in 20, 40:  # the second keeps the first's partitions
        assert run_small(tmp_path, client=client, samples=samples, samples_per_partition=5).complete


def test_a_result_that_never_comes_ends_the_run(tmp_path, client, monkeypatch):
    def time_out(self, timeout):
        raise TimeoutError

    monkeypatch.setattr(agent, "perform", lambda *_: (agent.FAILED, "for a cause"))
    monkeypatch.setattr(Future, "result", time_out)
    monkeypatch.setattr(pool, "Pool", functools.partial(pool.Pool, fetch_seconds=0))
    with pytest.raises(batchgen.RunError, match="result has not come"):
        run_small(tmp_path, client=client)


def test_a_late_worker_with_too_little_memory_is_a_failure_and_not_bad_input(
    tmp_path, client, monkeypatch
):
    def shrink(self, plan):
        [worker] = client.cluster.workers.values()
        worker.memory_manager.memory_limit = 1000

    monkeypatch.setattr(pool.Pool, "check_installations", shrink)
    with pytest.raises(batchgen.RunError, match="more memory or fewer threads.*\n.*resume"):
        run_small(tmp_path, client=client)


def test_an_adaptive_cluster_sees_reason_to_grow_when_tasks_are_short(
    tmp_path, client, monkeypatch
):
    perform, targets = agent.perform, []

    async def target():
        return client.cluster.scheduler.adaptive_target()

    def short(*arguments):
        targets.append(client.cluster.sync(target))
        time.sleep(0.2)
        return perform(*arguments) if targets[-1] < 2 else (agent.FAILED, "it would grow")

    run_small(tmp_path / "compiles")
    monkeypatch.setattr(agent, "perform", short)
    with pytest.raises(batchgen.RunError, match="it would grow"):
        run_small(tmp_path / "a", client=client, samples=200, samples_per_partition=1)
