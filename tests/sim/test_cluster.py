"""Simulations on a Dask cluster of this machine."""

import contextlib
import logging
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import distributed
import nagmcmc
import own_detectors
import pytest
from commands import NAGMCMC, counts, flags, read_csv, under_way, wait_until
from signals import gaussian

LONG = {"algorithm": "nag,mmse", "snr": "20,22", "min_errors": 0, "max_bits": 25_000_000}


def start_worker(folder, address, name, path):
    start = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
    start += ["--host", "127.0.0.1", "--nthreads", "1", "--no-dashboard", "--name", name]
    return subprocess.Popen(start, cwd=folder, env={**os.environ, "PYTHONPATH": path})


@contextlib.contextmanager
def cluster(folder, count, path=os.environ["PYTHONPATH"]):
    """The workers cannot import the tests' own modules."""
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(folder)}
    with (
        distributed.LocalCluster(n_workers=0, scheduler_port=0, **local) as scheduler,
        distributed.Client(scheduler) as client,
    ):
        address = scheduler.scheduler_address
        workers = [start_worker(folder, address, f"box{index}", path) for index in range(count)]
        try:
            wait_until(lambda: len(client.nthreads()) == count)
            yield address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_the_counts_are_the_same_though_a_worker_is_killed(tmp_path):
    with cluster(tmp_path, 2) as (address, workers):
        command = [*NAGMCMC, "sim", *flags(LONG), "--scheduler", address]
        with subprocess.Popen(command, cwd=tmp_path) as run:
            wait_until(lambda: under_way(tmp_path / "ber.csv"))
            assert run.poll() is None
            workers[0].kill()
            assert run.wait(90) == 0
        with distributed.Client(address) as client:
            assert len(client.nthreads()) == 1
    assert counts(read_csv(tmp_path / "ber.csv")) == counts(nagmcmc.simulate(**LONG, workers=2))


def test_functions_arrays_and_codes_travel_to_the_workers(rng, tmp_path):
    ours = nagmcmc.Detector(2, 3, 16, "mmse")

    def broken(y, H, noise_var):
        raise KeyError("weights")

    settings = {
        "algorithm": [own_detectors.zero_forcer, lambda *inputs: ours.soft(*inputs), "nag"],
        "channel": gaussian(rng, 30, 2, 3, 2),
        "code": nagmcmc.LdpcCode.nr(200, 400, 16),
        "snr": 7,
        "max_bits": 1e5,
    }
    with cluster(tmp_path, 1) as (address, _):
        remote = nagmcmc.simulate(**settings, scheduler=address)
        with pytest.raises(ValueError, match="the detector broken raised KeyError"):
            nagmcmc.simulate(algorithm=broken, scheduler=address)
    assert min(row["block_errors"] for row in remote) > 20
    assert counts(remote) == counts(nagmcmc.simulate(**settings))


def test_a_worker_of_another_release_is_refused_by_name(tmp_path):
    package = tmp_path / "site" / "nagmcmc"
    shutil.copytree(Path(nagmcmc.__file__).parent, package, symlinks=True)
    layout = package / "layout.json"
    layout.write_text(layout.read_text().replace(nagmcmc.__version__, "0.0.9"))
    with (
        cluster(tmp_path, 1, str(tmp_path / "site")) as (address, _),
        pytest.raises(ValueError, match=r"worker box0 at tcp://127\S+ has release 0\.0\.9"),
    ):
        nagmcmc.simulate(scheduler=address)


def test_a_worker_without_the_package_is_named_and_the_loggers_are_left_alone(tmp_path):
    loggers = [logging.getLogger(name) for name in ("distributed.client", "distributed.utils")]
    before = [(logger.level, list(logger.filters)) for logger in loggers]
    with (
        cluster(tmp_path, 1, "") as (address, _),
        pytest.raises(ValueError, match=r"worker box0 at tcp://127\S+ cannot import gr-nagmcmc"),
    ):
        nagmcmc.simulate(scheduler=address)
    assert [(logger.level, logger.filters) for logger in loggers] == before


def test_a_worker_without_the_package_is_named_though_it_joins_late(tmp_path):
    with cluster(tmp_path, 0) as (address, workers):
        command = [*NAGMCMC, "sim", *flags(LONG), "--scheduler", address]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as run:
            try:
                wait_until((tmp_path / "ber.csv").exists)
                workers.append(start_worker(tmp_path, address, "late", ""))
                said = run.communicate(timeout=90)[1]
            finally:
                run.kill()
    assert run.returncode != 0 and "Traceback" not in said
    assert re.search(r"worker late at tcp://127\S+ cannot import gr-nagmcmc", said)
