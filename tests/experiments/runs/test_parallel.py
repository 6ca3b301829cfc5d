"""Threads, worker processes and a real Dask cluster on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest
from support import assert_same_voyages, command, run

import linersim
from linersim.experiments.runs import parallel

# It remembers, draws random numbers, needs a neighbouring module, and records its process.
MINE = """
import os, pathlib, time
import {helper}

class Mine:
    def start(self, rng):
        self.rng, self.asked = rng, 0
        pathlib.Path({traces!r}, str(os.getpid())).touch()
        time.sleep({pause})

    def quote(self, request):
        self.asked += 1
        return {helper}.pick(request.product.prices, self.asked + self.rng.integers(2))
"""
HELPER = "import functools\n@functools.cache\ndef pick(prices, n): return prices[n % {rungs}]"


def write_policy(folder, pause=0.0, rungs=3):
    helper, traces = f"helper_{folder.name}", folder / "traces"
    traces.mkdir(exist_ok=True)
    (folder / f"{helper}.py").write_text(HELPER.format(rungs=rungs))
    (folder / "mine.py").write_text(MINE.format(helper=helper, traces=str(traces), pause=pause))
    return f"{folder / 'mine.py'}:Mine"


def traced(folder):
    return {int(trace.name) for trace in (folder / "traces").iterdir()} - {os.getpid()}


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)


@pytest.fixture
def eager_pools(monkeypatch):
    for name in ("_PILOT_SECONDS", "_WORTH_THREADS", "_WORTH_PROCESSES"):
        monkeypatch.setattr(parallel, name, 0)


def test_worker_processes_change_no_figure(eager_pools, tmp_path):
    policies = [write_policy(tmp_path), "exact", "bid-price"]
    one, two = (
        linersim.compare("paper-3-tight", policies, replications=200, jobs=j) for j in (1, 2)
    )
    assert traced(tmp_path)
    assert_same_voyages(one, two)


def test_threads_change_no_figure_even_when_running_to_a_precision(eager_pools):
    assert_same_voyages(
        *(linersim.compare("intra-asia", "legwise,tariff", precision=0.002, jobs=j) for j in (1, 3))
    )


def test_a_small_job_skips_the_pool(tmp_path):
    linersim.compare("paper-1", write_policy(tmp_path), replications=20, jobs=2)
    assert not traced(tmp_path)


def test_a_policy_that_cannot_be_sent_runs_here(eager_pools, caplog):
    class Locked:
        def __init__(self, scenario):
            self.lock = threading.Lock()

        def quote(self, request):
            return request.product.prices[0]

    result = linersim.compare("paper-1", [Locked, "first-come"], replications=50, jobs=2)
    assert result.summary["difference"].tolist() == [0, 0]
    assert "Running on one core" in caplog.text


def test_a_workers_error_is_that_of_the_earliest_replication(eager_pools):
    class Unlucky:
        def start(self, rng):
            self.fails = rng.random() < 0.02

        def quote(self, request):
            return -1 if self.fails else None

    messages = set()
    for jobs in (1, 2):
        with pytest.raises(linersim.PolicyError, match=r"replication [2-9]") as caught:
            linersim.compare("paper-1", Unlucky, jobs=jobs, seed=2)
        messages.add(str(caught.value))
    assert len(messages) == 1


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
def test_ctrl_c_leaves_no_worker_and_no_file(tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    spec = write_policy(tmp_path, pause=0.01)
    process = subprocess.Popen(
        command("compare", "paper-1", "--policies", spec, "--replications", 10**6, "--jobs", 2),
        env=os.environ | {"TMPDIR": str(scratch)},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_for(lambda: len(traced(tmp_path)) == 3)
        children = psutil.Process(process.pid).children(recursive=True)
        assert list(scratch.iterdir())
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate(timeout=60)[1]
    finally:
        process.kill()
    assert process.returncode == 130
    assert "Traceback" not in errors
    wait_for(lambda: not any(map(is_alive, children)))
    assert not list(scratch.iterdir())


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@contextmanager
def dask(*arguments, cwd):
    program = Path(sys.executable).with_name("dask")
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    process = subprocess.Popen([program, *map(str, arguments), *local], cwd=cwd, **quiet)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def test_a_cluster_gives_the_local_result_even_if_a_worker_is_killed(tmp_path, tmp_path_factory):
    pytest.importorskip("distributed")
    elsewhere, card = tmp_path_factory.mktemp("cluster"), tmp_path / "scheduler.json"
    worker = ("worker", "--scheduler-file", card, "--nthreads", 2, "--no-nanny")
    policies = [write_policy(tmp_path, pause=0.02), "legwise", "bid-price"]
    local = linersim.compare("paper-3-tight", policies, replications=300, jobs=1)
    with (
        dask("scheduler", "--port", 0, "--scheduler-file", card, cwd=elsewhere),
        dask(*worker, cwd=elsewhere) as doomed,
    ):
        wait_for(lambda: card.exists() and card.read_text().strip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        results = []
        runner = threading.Thread(
            target=lambda: results.append(
                linersim.compare("paper-3-tight", policies, replications=300, cluster=address)
            ),
            daemon=True,
        )
        runner.start()
        wait_for(lambda: doomed.pid in traced(tmp_path))
        doomed.kill()
        with dask(*worker, cwd=elsewhere) as survivor:
            runner.join(120)
    assert survivor.pid in traced(tmp_path)
    assert_same_voyages(local, *results)


def test_an_unreachable_scheduler_gets_a_clear_error():
    pytest.importorskip("distributed")
    with socket.socket() as held:  # bound, so that nothing else can be listening there
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        done = run("compare", "--policies", "myopic", "--cluster", address)
    assert done.returncode == 2
    assert done.stderr.startswith(f"Error: cannot reach a Dask scheduler at {address}")
