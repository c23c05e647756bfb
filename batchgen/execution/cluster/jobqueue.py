"""Workers as jobs of SLURM, PBS, SGE or LSF: their scheduler, and the keys that admit them."""

import logging
import os
import shlex
import shutil
import socket
import tempfile
from pathlib import Path
from typing import Any

import dask
import psutil
from distributed import Scheduler, Security, SpecCluster
from distributed.utils import get_ip_interface

from batchgen.errors import InputError
from batchgen.execution.cluster.fleet import Fleet
from batchgen.execution.cluster.local import LOOPBACK
from batchgen.execution.cluster.queues import JobQueue
from batchgen.execution.cluster.scripts import (
    configured,
    job_class,
    listening_interface,
    make_job,
    scheduler_options,
    stays_on_loopback,
)
from batchgen.options.cluster import ClusterSettings
from batchgen.support.console import Console

_KEY_PARTS = ("ca_file", "cert", "key")


def _interface_advice() -> str:
    """Name the interfaces of this machine at which other nodes might reach it."""
    are_up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    offers = [
        f"{name} ({address.address})"
        for name, addresses in sorted(psutil.net_if_addrs().items())
        for address in addresses
        if name in are_up
        and address.family == socket.AF_INET
        and not address.address.startswith("127.")
    ]
    if not offers:
        return "set interface under [cluster], on a machine that is on their network"
    return f"set interface under [cluster] to the one on their network: {', '.join(offers)}"


ON_LOOPBACK = (
    "the scheduler listens on loopback, which jobs on other nodes cannot reach; "
    + _interface_advice()
)


class JobCluster(SpecCluster):
    """A scheduler here. A `Fleet` gives it workers."""

    def __init__(self, settings: ClusterSettings) -> None:
        self._settings = settings
        queue_name = settings.queue or configured(settings, "queue")
        self.queue = JobQueue(str(settings.jobqueue), job_class(settings), queue_name)
        self.advice = f"; {ON_LOOPBACK}" if stays_on_loopback(settings) else ""
        options, security = _scheduler_options(settings), Security()
        self._keys, self._key_folder = _own_keys(), None
        if self._keys is None:
            security, self._key_folder = Security.temporary(), _private_folder(settings)
            self._keys = _write_keys(security, Path(self._key_folder.name))
        defaults = {"protocol": "tls://" if self._keys else "tcp://", "security": security}
        has_pages = "dashboard_address" in options
        pages = {"dashboard": has_pages, "dashboard_address": f"{LOOPBACK}:0"}
        try:
            with dask.config.set({} if has_pages else {"distributed.scheduler.http.routes": []}):
                super().__init__(
                    scheduler={"cls": Scheduler, "options": defaults | pages | options},
                    security=security,
                    silence_logs=logging.CRITICAL,
                )
        except Exception as error:
            self.remove_keys()
            raise InputError(
                f"the scheduler cannot start ({error.__cause__ or error}); check interface under "
                "[cluster], and scheduler-options and the TLS settings in Dask's configuration"
            ) from None
        if not has_pages:
            self.scheduler.loop.add_callback(self.scheduler.http_server.stop)

    def job(self, name: str) -> Any:
        address = self.scheduler.contact_address or self.scheduler.address
        return make_job(self._settings, address, name, self._keys or {})

    def worker_names(self) -> set[str]:
        async def names() -> set[str]:
            return {worker.name for worker in self.scheduler.workers.values()}

        return self.sync(names)

    def remove_keys(self) -> None:
        if self._key_folder:
            self._key_folder.cleanup()


def job_script(settings: ClusterSettings) -> str:
    """The script of one job, with no scheduler started."""
    keys = _own_keys()
    keys = {part: f"KEYS/{part}.pem" for part in _KEY_PARTS} if keys is None else keys
    return make_job(settings, "<scheduler>", "<worker>", keys).job_script()


def job_cluster(settings: ClusterSettings) -> JobCluster:
    """A scheduler here, to which no job has been submitted yet."""
    command = shlex.split(job_class(settings).submit_command)[0]
    if not shutil.which(command):
        raise InputError(
            f"{command} is not on the PATH, so {settings.jobqueue} jobs cannot be submitted; "
            "run this on a login node, or take jobqueue out of [cluster]"
        )
    return JobCluster(settings)


def submit_jobs(cluster: JobCluster, count: int, console: Console | None = None) -> Fleet:
    """Keep `count` jobs in the queue until the fleet or the cluster is closed."""
    fleet = Fleet(cluster, count, console or Console())
    try:
        fleet.start()
    except BaseException:
        fleet.close()
        raise
    return fleet


def _scheduler_options(settings: ClusterSettings) -> dict[str, Any]:
    """Left to itself it would listen everywhere, and probe a public address for its own."""
    options = scheduler_options(settings)
    # A login node's interface often has another name than the compute nodes'.
    interface = options.pop("interface", None) or listening_interface(settings)
    if "host" in options:
        return options
    try:
        return options | {"host": get_ip_interface(interface) if interface else LOOPBACK}
    except ValueError as error:
        raise InputError(f"{error}; set interface under [cluster] to one of those") from None


def _own_keys() -> dict[str, str] | None:
    """The workers' TLS files, if Dask's settings give them or ask for no encryption."""
    required = dask.config.get("distributed.comm.require-encryption", None)
    files = Security().get_tls_config_for_role("worker")
    if required and files["cert"]:
        return {part: os.path.abspath(files[part]) for part in _KEY_PARTS if files[part]}
    return {} if required is False else None


def _private_folder(settings: ClusterSettings) -> tempfile.TemporaryDirectory[str]:
    """Make a folder for the keys, as some queues show a job's script to every user."""
    place = configured(settings, "shared-temp-directory")
    place = place or (os.curdir if os.access(os.curdir, os.W_OK) else "~")
    place = os.path.abspath(os.path.expanduser(os.path.expandvars(place)))
    try:
        return tempfile.TemporaryDirectory("", ".batchgen-keys-", place, ignore_cleanup_errors=True)
    except OSError as error:
        raise InputError(
            f"cannot write the jobs' keys in {place}: {error.strerror}; set shared-temp-directory "
            "in Dask's jobqueue.yaml to a folder that the nodes see"
        ) from None


def _write_keys(security: Security, folder: Path) -> dict[str, str]:
    contents = security.get_tls_config_for_role("worker")
    paths = {part: folder / f"{part}.pem" for part in _KEY_PARTS}
    try:
        for part, path in paths.items():
            path.touch(0o600)
            path.write_text(contents[part])
    except OSError as error:
        shutil.rmtree(folder, ignore_errors=True)
        raise InputError(
            f"cannot write the jobs' keys in {folder.parent}: {error.strerror}; free some space"
        ) from None
    return {part: str(path) for part, path in paths.items()}
