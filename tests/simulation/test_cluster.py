"""A real scheduler and real workers, started as the docs say, on loopback ports only."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from distributed import Client
from pandas.testing import assert_frame_equal

from bootcox_core import DataError
from bootcox_core.simulation import cluster
from bootcox_core.simulation.plan import Cell
from bootcox_core.storage.grids.running import simulate_grid

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
OPTIONS = {"reps": 12, "n_boot": 20, "methods": ["oracle", "wald", "boot_studentized"]}


@pytest.fixture
def start_dask(tmp_path):
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path))
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def scheduler(start_dask, tmp_path):
    file = tmp_path / "scheduler.json"
    process = start_dask("scheduler", "--port", 0, "--scheduler-file", file)
    while process.poll() is None and not (file.exists() and file.read_text().endswith("}")):
        time.sleep(0.05)
    return process, json.loads(file.read_text())["address"]


@pytest.mark.slow
def test_two_workers_match_threads_also_when_one_is_killed(start_dask, scheduler, monkeypatch):
    address = scheduler[1]
    workers = [start_dask("worker", address, "--no-nanny", "--nthreads", 1) for _ in range(2)]
    monkeypatch.setattr(cluster, "REPS_PER_TASK", 5)
    expected = simulate_grid("paper-active", **OPTIONS)
    with Client(address, set_as_default=False) as watcher:
        watcher.wait_for_workers(2, timeout=240)
        found = simulate_grid("paper-active", scheduler=address, **OPTIONS)
        assert_frame_equal(found, expected, check_exact=True)

        def kill_a_busy_worker(stage, done):
            if done > 0 and workers[0].poll() is None and all(watcher.processing().values()):
                workers[0].kill()
                workers[0].wait()

        found = simulate_grid(
            "paper-active", scheduler=address, progress=kill_a_busy_worker, **OPTIONS
        )
    assert [worker.poll() is None for worker in workers] == [False, True]
    assert_frame_equal(found, expected, check_exact=True)


@pytest.mark.slow
def test_it_says_that_it_waits_for_workers_and_that_the_scheduler_was_lost(scheduler):
    (process, address), stages = scheduler, []

    def kill_the_scheduler(stage, done):
        stages.append(stage)
        process.kill()

    with pytest.raises(DataError, match="was lost"):
        simulate_grid("paper-active", scheduler=address, progress=kill_the_scheduler)
    assert stages[0] == cluster.WAITING


@pytest.fixture
def dead_address():
    """A port that this test holds, and on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{reserved.getsockname()[1]}"


def test_an_unreachable_scheduler_is_named(dead_address, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    for address in (dead_address, dead_address.replace("tcp", "tpc"), ""):
        with pytest.raises(DataError, match=f"No Dask scheduler answers at “{address}”"):
            simulate_grid("paper-active", scheduler=address)


def test_a_missing_extra_is_named(dead_address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(DataError, match="cluster extra"):
        simulate_grid("paper-active", scheduler=dead_address)


def test_threads_and_a_scheduler_exclude_each_other(dead_address):
    with pytest.raises(DataError, match="not both"):
        simulate_grid("paper-active", scheduler=dead_address, threads=2)


def test_a_worker_with_another_version_refuses():
    with pytest.raises(DataError, match="same version"):
        cluster.run_task(Cell.of(), range(1), "0.0.0")
