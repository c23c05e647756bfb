"""The script of a job, in the terms of its queue."""

import math
import re
import shlex
import sys
from collections.abc import Mapping
from typing import Any

import dask

from batchgen.errors import InputError
from batchgen.execution.cluster.local import LOOPBACK
from batchgen.options.cluster import ClusterSettings

_PLACES = {"host", "interface", "contact_address"}


def job_class(settings: ClusterSettings) -> Any:
    try:
        import dask_jobqueue
    except ImportError:
        raise InputError(
            'jobqueue needs the jobqueue extra: pip install ".[jobqueue]" in the clone'
        ) from None
    return getattr(dask_jobqueue, f"{str(settings.jobqueue).upper()}Cluster").job_cls


def configured(settings: ClusterSettings, key: str) -> Any:
    """Return what Dask's jobqueue.yaml says for this queue."""
    job_class(settings)  # loads the defaults
    return dask.config.get(f"jobqueue.{settings.jobqueue}.{key}", None)


def scheduler_options(settings: ClusterSettings) -> dict[str, Any]:
    options = configured(settings, "scheduler-options") or {}
    return {key.replace("-", "_"): value for key, value in options.items() if value is not None}


def listening_interface(settings: ClusterSettings) -> str | None:
    return settings.interface or configured(settings, "interface")


def stays_on_loopback(settings: ClusterSettings) -> bool:
    options = scheduler_options(settings)
    places = {options[key] for key in _PLACES & options.keys()}
    return not listening_interface(settings) and places <= {LOOPBACK, "localhost"}


def make_job(settings: ClusterSettings, scheduler: str, name: str, keys: Mapping[str, str]) -> Any:
    """A dask-jobqueue `Job`. `keys` are its worker's TLS files: ca_file, cert and key."""
    if not (python := settings.python or sys.executable):
        raise InputError("this Python does not know its own path; set python under [cluster]")
    arguments = [
        *(configured(settings, "worker-extra-args") or ()),
        *(f"--tls-{part.replace('_', '-')} {shlex.quote(path)}" for part, path in keys.items()),
        *("--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"),
        *(("--host", LOOPBACK) if stays_on_loopback(settings) else ()),
    ]
    options = {
        "job_name": "batchgen",
        "cores": settings.cores,
        "processes": 1,
        "memory": settings.memory,
        "walltime": settings.walltime and _walltime(settings.walltime, str(settings.jobqueue)),
        "queue": settings.queue,
        "account" if settings.jobqueue in ("slurm", "pbs") else "project": settings.account,
        "interface": listening_interface(settings),
        "protocol": "tls://" if keys else None,
        "python": shlex.quote(python),
        "job_script_prologue": list(settings.prologue) or None,
        "job_extra_directives": list(settings.directives) or None,
        "worker_extra_args": arguments,
    }
    if settings.jobqueue == "sge":  # whose jobs ask for nothing unless told
        options["resource_spec"] = configured(settings, "resource-spec") or _sge_memory(settings)
    given = {key: value for key, value in options.items() if value is not None}
    return job_class(settings)(scheduler, name=name, **given)


def _walltime(text: str, system: str) -> str:
    """Rewrite a time limit for a queue: only SLURM takes days, and LSF takes no seconds."""
    days, _, clock = text.rpartition("-")
    is_whole = re.fullmatch(r"\d+-\d+(:\d+){0,2}|\d+:\d+:\d+", text)
    if system == "slurm" or not is_whole:
        return text
    hours, minutes, seconds = [*map(int, clock.split(":")), 0, 0][:3]
    hours += 24 * int(days or 0)
    if system == "lsf":
        return "{:02}:{:02}".format(*divmod(60 * hours + minutes + math.ceil(seconds / 60), 60))
    return f"{hours:02}:{minutes:02}:{seconds:02}"


def _sge_memory(settings: ClusterSettings) -> str:
    """SGE grants `h_vmem` for each slot, and a job has one outside a parallel environment."""
    directives = " ".join(settings.directives or configured(settings, "job-extra-directives") or ())
    asked = re.search(r"(?:^|\s)-pe\s+\S+\s+(\d+)", directives)
    slots = max(int(asked[1]), 1) if asked else 1
    return f"h_vmem={math.ceil(dask.utils.parse_bytes(settings.memory) / 10**6 / slots)}M"
