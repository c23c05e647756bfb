"""Limits and networks, as Linux has them."""

import resource
import socket
from types import SimpleNamespace

import psutil

from batchgen.execution.cluster import jobqueue
from tests.support.runs import run_small


def start_within(lab, kilobytes):
    limit = (1024 * kilobytes,) * 2
    return lab.start(
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, limit),
        environment={"OPENBLAS_NUM_THREADS": "1"},  # each of which reserves its own share
    )


def test_a_small_run_fits_a_limit_on_address_space_or_names_it(lab):
    lab.configure(statistics=["triangles"], samples_per_partition=60)
    assert "`ulimit -v` allows 358 MB" in lab.finish(start_within(lab, 350_000), 1)
    assert "done, 60 samples" in lab.finish(start_within(lab, 1_500_000))


def test_a_name_that_windows_forbids_is_taken(tmp_path):
    assert run_small(tmp_path, name="why: a?").complete


def test_the_interfaces_that_could_serve_a_queue_are_named(monkeypatch):
    def interface(address, family=socket.AF_INET):
        return [SimpleNamespace(address=address, family=family)]

    addresses = {"lo": interface("127.0.0.1"), "wan": interface("fe80::1", socket.AF_INET6)}
    states = {name: SimpleNamespace(isup=name != "eth1") for name in ("lo", "wan", "ib0", "eth1")}
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: addresses)
    monkeypatch.setattr(psutil, "net_if_stats", lambda: states)
    assert "on a machine that is on their network" in jobqueue._interface_advice()
    addresses |= {"ib0": interface("192.0.2.1"), "eth1": interface("192.0.2.2")}
    assert jobqueue._interface_advice().endswith("network: ib0 (192.0.2.1)")
