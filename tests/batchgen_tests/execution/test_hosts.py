"""A run across hosts that share no folder: a client, a scheduler, an S3 server and workers."""

import pytest
from distributed import Security

from tests.support.hosts import Hosts
from tests.support.runs import contents, run_small, toml, wait_for

pytestmark = pytest.mark.long

# Its degrees are large enough to travel from worker to worker.
ENSEMBLE = {"regular": {"n": 300_000, "degree": 1}, "method": "recycle", "samples": 24}
WORKERS = ["first", "second", "third", "late"]

# A statistic that stops in mid-task while the file `hold` is in its host's folder.
GATE = """
import pathlib, time
from batchgen.statistics import receives

@receives("edges")
def total(edges):
    pathlib.Path("began").touch()
    while pathlib.Path("hold").exists():
        time.sleep(0.05)
    return int(edges[:, 0].sum())
"""


def settings(s3):
    tls = {"CA_FILE": "cert.pem"}
    for role in "CLIENT", "SCHEDULER", "WORKER":
        tls |= {f"{role}__CERT": "cert.pem", f"{role}__KEY": "key.pem"}
    return {f"DASK_DISTRIBUTED__COMM__TLS__{key}": value for key, value in tls.items()} | {
        "DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": "True",
        "AWS_ENDPOINT_URL": f"http://{s3}:9000",
        "AWS_ACCESS_KEY_ID": "dummy-key-id",
        "AWS_SECRET_ACCESS_KEY": "dummy-secret",
        "AWS_EC2_METADATA_DISABLED": "true",
    }


def test_a_worker_is_cut_off_and_another_joins(lab):
    keys, folder = Security.temporary(), lab.folder / "hosts"
    files = {"cert.pem": keys.tls_ca_file, "key.pem": keys.tls_client_key, "gate.py": GATE}
    folder.mkdir()
    with Hosts(folder) as hosts:

        def serve(name, greeting, *arguments):
            process = hosts.python(name, "-m", *arguments, "--host", address[name])
            wait_for(lambda: greeting in process.log.read_text(), process)
            return process

        def start_worker(name):
            flags = "--no-nanny", "--nthreads", 1, *quiet
            serve(name, "Registered to", "distributed.cli.dask_worker", scheduler, *flags)

        def on_client(*arguments):
            return lab.finish(hosts.python("client", *arguments))

        address = {name: hosts.add(name, files) for name in ["client", "head", "s3", *WORKERS]}
        hosts.environment = settings(address["s3"])
        scheduler = f"tls://{address['head']}:8786"
        quiet = "--protocol", "tls", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        serve("s3", "Running on", "moto.server", "--port", 9000)
        head = serve("head", "Scheduler at", "distributed.cli.dask_scheduler", *quiet)
        on_client("-c", "import s3fs; s3fs.S3FileSystem().mkdir('results')")
        for name in WORKERS[:3]:
            (folder / name / "hold").touch()
            start_worker(name)

        ensemble = ENSEMBLE | {
            "name": "e",
            "statistics": ["gate:total"],
            "samples_per_partition": 1,
        }
        config = {"seed": 1, "output": "s3://results/out", "ensemble": [ensemble]}
        (folder / "client" / "run.toml").write_text(toml(config))
        run = hosts.python("client", "-m", "batchgen", "run", "run.toml", "--scheduler", scheduler)
        wait_for(lambda: all((folder / name / "began").exists() for name in WORKERS[:3]), run)
        hosts.cut_off("first")
        start_worker("late")
        wait_for((folder / "late" / "began").exists, run)
        for name in WORKERS[:3]:
            (folder / name / "hold").unlink()
        assert "done, 24 samples" in lab.finish(run)
        assert f"Remove worker addr: tls://{address['first']}" in head.log.read_text()

        assert not list(folder.rglob("*.parquet"))
        assert "24 samples verified" in on_client("-m", "batchgen", "verify", "s3://results/out")
        on_client("-c", "import s3fs; s3fs.S3FileSystem().get('results/out', 'out', True)")
        used = hosts.addresses_used()
    assert used - {"127.0.0.1", "::1"} == set(address.values())
    run_small(lab.folder / "alone", **ENSEMBLE)
    edges, samples = contents(folder / "client/out/e")
    assert edges == contents(lab.folder / "alone/e")[0] and len(set(samples["total"])) > 1
