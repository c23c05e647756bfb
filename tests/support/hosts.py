"""Hosts made of network namespaces, on a switch of their own that leads nowhere else."""

import os
import shutil
import subprocess
import sys
import uuid

import pytest

from tests.support.runs import ROOT

NETWORK = "192.0.2."  # reserved for examples

# Loaded by every Python on a host. It logs each address, and stops any other than the hosts'.
_WATCH = f"""
import socket, sys

def log(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto"):
        host = arguments[1][0] if isinstance(arguments[1], tuple) else None
    else:
        host = arguments[0] if event in ("socket.getaddrinfo", "socket.gethostbyname") else None
    if host is not None:
        with open("addresses.log", "a") as file:
            print(host or "0.0.0.0", file=file)
        if not host.startswith(({NETWORK!r}, "127.0.0.1", "::1")):
            raise PermissionError(f"{{host}} is not one of the hosts")

sys.addaudithook(log)
socket.getfqdn = str  # a web server would ask a name server for its own name
"""


def _ip(*arguments):
    subprocess.run(["ip", *arguments], check=True)


class Hosts:
    def __init__(self, folder):
        self.folder, self.environment = folder, {}
        self._switch, self._spaces, self._processes = f"batchgen-{uuid.uuid4().hex[:8]}", [], []

    def __enter__(self):
        if (
            not shutil.which("ip")
            or subprocess.run(["ip", "netns", "add", self._switch]).returncode
        ):
            pytest.skip("network namespaces need root, and ip from iproute2")
        return self

    def __exit__(self, *error):
        for process in self._processes:
            process.kill()
            process.wait()
        for space in *self._spaces, self._switch:
            _ip("netns", "delete", space)

    def add(self, name, files=()):
        """Make a host whose folder has these files, and return its address."""
        if not self._spaces:
            self._on_switch("link", "add", "bridge0", "up", "type", "bridge")
        space = f"{self._switch}-{name}"
        _ip("netns", "add", space)
        self._spaces.append(space)
        address = f"{NETWORK}{len(self._spaces)}"
        self._on_switch("link", "add", name, "type", "veth", "peer", "name", "eth0", "netns", space)
        self._on_switch("link", "set", name, "master", "bridge0", "up")
        _ip("-netns", space, "address", "add", f"{address}/24", "dev", "eth0")
        for link in "lo", "eth0":
            _ip("-netns", space, "link", "set", link, "up")
        (self.folder / name).mkdir()
        for file, text in {"sitecustomize.py": _WATCH, **dict(files)}.items():
            (self.folder / name / file).write_text(text)
        return address

    def cut_off(self, name):
        """Drop all that a host sends or is sent, with no word to either end."""
        self._on_switch("link", "set", name, "nomaster")

    def python(self, name, *arguments):
        """Start Python in a host's folder. It finds the other hosts' folders empty."""
        others = [path for path in self.folder.iterdir() if path.name != name]
        hide = 'while [ "$1" != -- ]; do mount -t tmpfs none "$1"; shift; done; shift; exec "$@"'
        log = self.folder / name / f"process-{len(self._processes)}.log"
        own = {"PATH": os.environ["PATH"], "HOME": ".", "PYTHONPATH": f"{log.parent}:{ROOT}"}
        with log.open("w") as file:
            process = subprocess.Popen(
                ["ip", "netns", "exec", f"{self._switch}-{name}", "sh", "-ec", hide, "sh", *others]
                + ["--", sys.executable, *map(str, arguments)],
                cwd=log.parent,
                env=own | self.environment,
                stdout=file,
                stderr=file,
            )
        process.log = log
        self._processes.append(process)
        return process

    def addresses_used(self):
        return {a for log in self.folder.glob("*/addresses.log") for a in log.read_text().split()}

    def _on_switch(self, *arguments):
        _ip("-netns", self._switch, *arguments)
