"""Running batchgen as users do, and reading what it leaves behind."""

import ipaddress
import json
import os
import socket
import ssl
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pyarrow.parquet as pq
import pytest

import batchgen
from batchgen.networks.subject import Subject
from batchgen.nullmodels.composition import Composition

ROOT = Path(batchgen.__file__).parents[1]
PATIENCE = 240  # seconds, for a loaded machine with nothing compiled

ENSEMBLE = {"name": "e", "regular": {"n": 30, "degree": 3}, "method": "recycle", "samples": 60}

# Loaded by every Python process of a test. It logs each address, and stops any but loopback
# before the call is made.
_SOCKET_LOG = """
import os, sys

def log(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto"):
        if not isinstance(arguments[1], tuple):
            return
        host = arguments[1][0]
    elif event == "socket.getaddrinfo":
        host = arguments[0]
    else:
        return
    with open(os.path.join(os.path.dirname(__file__), "sockets.log"), "a") as file:
        file.write(f"{event} {host or '0.0.0.0'}\\n")
    if host not in ("127.0.0.1", "::1", "localhost"):
        raise PermissionError(f"{event} of {host!r} is not on loopback")

sys.addaudithook(log)
"""

# A statistic that stops in mid-task while the file `hold` exists, once two partitions are done.
_GATE = """
import os, pathlib, time, traceback
from batchgen.statistics import receives

HERE = pathlib.Path(__file__).parent

def is_in_task():  # planning calls a statistic too
    return any(frame.f_code.co_name == "perform" for frame, _ in traceback.walk_stack(None))

@receives("edges")
def total(edges):
    while (HERE / "hold").exists() and len(list(HERE.glob("out/e/samples/*"))) >= 2:
        if not is_in_task():
            break
        (HERE / f"held-{os.getpid()}").touch()
        time.sleep(0.05)
    if (HERE / "slow").exists():
        time.sleep(0.02)
    return int(edges[:, 0].sum())
"""


def toml(config):
    def value(item):
        if isinstance(item, dict):
            return "{" + ", ".join(f"{key} = {value(v)}" for key, v in item.items()) + "}"
        if isinstance(item, list):
            return "[" + ", ".join(map(value, item)) + "]"
        return json.dumps(item, ensure_ascii=False)

    return "".join(f"{key} = {value(item)}\n" for key, item in config.items())


def run_small(output, seed=1, client=None, workers=1, **keys):
    """Run one ensemble in this process. A key given as None is left out."""
    config = {"seed": seed, "output": output, "ensemble": [ENSEMBLE | keys]}
    [ensemble] = batchgen.run(config, client, quiet=True, workers=workers).values()
    return ensemble


def contents(folder):
    """The edges and the samples table of an ensemble, as any Parquet reader gives them."""
    return [pq.read_table(folder / name).to_pydict() for name in ("edges", "samples")]


def stamps(folder, pattern="*"):
    """Something of each file that changes if it is written again."""
    files = (path for path in folder.rglob(pattern) if path.is_file())
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in files}


def manifest(folder):
    return json.loads((folder / "manifest.json").read_text())


def wait_for(condition, *processes):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        for process in processes:
            assert process.poll() is None, process.log.read_text()
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def sockets_of(pid):
    return [connection for connection in psutil.net_connections() if connection.pid == pid]


def assert_admits_no_stranger(pid):
    """Every port of a process that a test started speaks TLS, and wants a key from its caller."""
    ports = [c.laddr for c in sockets_of(pid) if c.status == "LISTEN"]
    assert [port.ip for port in ports] == ["127.0.0.1"]
    keyless = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    keyless.check_hostname, keyless.verify_mode = False, ssl.CERT_NONE
    keyless.minimum_version = ssl.TLSVersion.TLSv1_3  # in which the refusal follows the handshake
    with keyless.wrap_socket(socket.create_connection(ports[0], PATIENCE)) as connection:
        with pytest.raises((ssl.SSLError, ConnectionError)):
            if not connection.recv(1):  # Dask greets whoever it admits
                raise ConnectionResetError


class Lab:
    """A folder with a config, and the real processes that a test starts in it."""

    def __init__(self, folder):
        self.folder, self.out = folder, folder / "out" / "e"
        self.site = folder / "site"
        self.site.mkdir()
        (self.site / "sitecustomize.py").write_text(_SOCKET_LOG)
        (folder / "gate.py").write_text(_GATE)
        self.environment = {
            "PYTHONPATH": f"{self.site}{os.pathsep}{ROOT}",
            "AWS_EC2_METADATA_DISABLED": "true",
        }
        self.processes = []
        self.configure()

    def configure(self, top=None, **keys):
        ensemble = ENSEMBLE | {"statistics": ["gate:total"], "samples_per_partition": 5} | keys
        config = {"seed": 1, "output": "out", "ensemble": [ensemble]} | (top or {})
        kept = {key: value for key, value in config.items() if value is not None}
        (self.folder / "run.toml").write_text(toml(kept))

    def python(self, *arguments, environment=None, **options):
        log = self.folder / f"process-{len(self.processes)}.log"
        with log.open("w") as file:
            process = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                env=os.environ | self.environment | (environment or {}),
                **{"cwd": self.folder, "stdout": file, "stderr": file} | options,
            )
        process.log = log
        self.processes.append(process)
        return process

    def start(self, *flags, **options):
        return self.python("-m", "batchgen", "run", "run.toml", *flags, **options)

    def finish(self, process, status=0):
        """What the process printed, once it has ended with that status."""
        process.wait(PATIENCE)
        text = process.log.read_text()
        assert process.returncode == status, text
        assert "Traceback" not in text, text
        return text

    def scheduler(self, *flags):
        file = self.folder / "scheduler.json"
        process = self.python(
            *("-m", "distributed.cli.dask_scheduler", "--host", "127.0.0.1", "--port", "0"),
            *("--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file),
            *flags,
        )
        wait_for(lambda: file.exists() and file.read_text().endswith("}"), process)
        self.address = json.loads(file.read_text())["address"]
        return process

    def worker(self, *flags, **options):
        process = self.python(
            *("-m", "distributed.cli.dask_worker", self.address, "--host", "127.0.0.1"),
            *("--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--no-nanny"),
            *("--nthreads", "1", *flags),
            **options,
        )
        wait_for(lambda: "Registered to" in process.log.read_text(), process)
        return process

    def hold(self):
        (self.folder / "hold").touch()

    def held(self, *processes, count=1):
        """The ids of the processes that are stopped in mid-task, once there are that many."""
        wait_for(lambda: len(list(self.folder.glob("held-*"))) >= count, *processes)
        return [int(path.name.removeprefix("held-")) for path in self.folder.glob("held-*")]

    def release(self):
        (self.folder / "hold").unlink(missing_ok=True)

    def resume(self):
        self.release()
        batchgen.run(self.folder / "run.toml", quiet=True, workers=1)

    def assert_as_undisturbed(self):
        stored = manifest(self.out)
        reference = self.folder / "reference"
        options = {"output": reference, "seed": stored["seed"], "samples": stored["samples"]}
        config = self.folder / "run.toml"
        batchgen.run(config, quiet=True, samples_per_partition=10**6, **options)
        assert stored["complete"]
        assert contents(self.out) == contents(reference / "e")
        assert not list(self.out.glob(".*"))

    def socket_events(self):
        log = self.site / "sockets.log"
        return (
            {tuple(line.split()) for line in log.read_text().splitlines()} if log.exists() else ()
        )

    def close(self):
        """End whatever still runs, and fail if anything tried to leave loopback."""
        for process in self.processes:
            if process.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    for child in psutil.Process(process.pid).children(recursive=True):
                        child.kill()
                process.kill()
                process.wait()
        for event, host in self.socket_events():
            assert host == "localhost" or ipaddress.ip_address(host).is_loopback, (event, host)


def vertex_classes(model):
    return Composition.for_model(model, {}).vertex_classes(Subject(model))
