"""Threads, worker processes and a real Dask cluster on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from support import assert_same_voyages, command, run

import linersim
from linersim.experiments.runs import monte_carlo, parallel
from linersim.experiments.runs.job import Batch, Job
from linersim.experiments.runs.parallel import cluster
from linersim.experiments.runs.settings import Settings
from linersim.sim.market import FORECAST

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
    for name in ("_PILOT_SECONDS", "_FIRST_SECONDS", "_WORTH_PROCESSES"):
        monkeypatch.setattr(parallel, name, 0)


def test_worker_processes_change_no_figure(eager_pools, tmp_path):
    policies = [write_policy(tmp_path), "exact", "bid-price"]
    one, two = (
        linersim.compare("paper-3-tight", policies, replications=200, jobs=j) for j in (1, 2)
    )
    assert traced(tmp_path)
    assert_same_voyages(one, two)


HELD = """
import linersim, pathlib, sys
import mine
from linersim.experiments.runs import parallel

parallel._PILOT_SECONDS = parallel._FIRST_SECONDS = parallel._WORTH_PROCESSES = 0
RUNG = 0

class Here:
    def quote(self, request):
        return request.product.prices[RUNG]

def means(jobs):
    policies = [mine.Mine, Here]
    result = linersim.compare("paper-3-tight", policies, replications=300, jobs=jobs)
    return result.summary["mean"].round(1).tolist()

pathlib.Path("mine.py").write_text("raise SystemExit('half saved')")
for RUNG in (2, 1):  # the second run meets the workers of the first
    mine.Mine.rung = RUNG
    print(means(1) + means(2))
"""


def test_workers_play_the_policy_that_the_caller_holds(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import os\nclass Mine:\n    rung = 0\n"
        "    def start(self, rng): open(f'{os.getpid()}.trace', 'w').close()\n"
        "    def quote(self, request): return request.product.prices[self.rung]"
    )
    (tmp_path / "script.py").write_text(HELD)
    (accented := tmp_path / "données").mkdir()
    folders = {"JOBLIB_TEMP_FOLDER": str(accented), "TMPDIR": str(accented)}
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, env=os.environ | folders, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
    dear, cheaper = (set(json.loads(line)) for line in done.stdout.splitlines())
    assert dear == {6308.9}
    assert len(cheaper - dear) == len(cheaper) == 1
    assert 2 <= len(list(tmp_path.glob("*.trace"))) <= 3


class Learner:
    voyages = 0

    def start(self, rng):
        self.voyages += 1

    def quote(self, request):
        return request.product.prices[self.voyages > 1]


class Homesick:
    def __init__(self, scenario):
        self.home = os.getpid()

    def quote(self, request):
        return request.product.prices[0] / (self.home == os.getpid())


class Travelled(Homesick):
    def quote(self, request):
        return request.product.prices[self.home == os.getpid()]


@pytest.mark.parametrize(
    ("policy", "warning"),
    [
        (Learner, "'Learner' carries memory from one voyage to the next, in self.voyages"),
        (Travelled, "'Travelled' played replication 0 differently"),
        (Homesick, "only on a worker"),
    ],
)
def test_a_policy_that_plays_otherwise_on_a_worker_runs_here(eager_pools, caplog, policy, warning):
    assert_same_voyages(
        *(linersim.compare("paper-3-tight", policy, replications=30, jobs=j) for j in (1, 2))
    )
    assert warning in caplog.text


def test_no_worker_still_maps_the_file_when_it_is_deleted(eager_pools, tmp_path, monkeypatch):
    def mapped():
        workers = [psutil.Process(pid) for pid in traced(tmp_path) if psutil.pid_exists(pid)]
        return [m.path for w in workers for m in w.memory_maps() if "linersim-" in m.path]

    def cleanup(folder, delete=tempfile.TemporaryDirectory.cleanup):
        at_deletion.append((mapped(), all(map(psutil.pid_exists, traced(tmp_path)))))
        delete(folder)

    def run_batches(*arguments):
        for batch in parallel.run_batches(*arguments):
            during.extend(mapped())
            yield batch

    at_deletion, during = [], []
    monkeypatch.setattr(tempfile.TemporaryDirectory, "cleanup", cleanup)
    monkeypatch.setattr(monte_carlo, "run_batches", run_batches)
    linersim.compare("paper-3-tight", [write_policy(tmp_path), "exact"], replications=20, jobs=2)
    assert during
    assert at_deletion == [([], True)]


@pytest.mark.parametrize(("without_gil", "alone"), [(True, 0), (False, 1)])
def test_few_long_replications_go_to_the_workers_early(monkeypatch, without_gil, alone):
    def run(replications):
        played.append((replications, threading.current_thread() is threading.main_thread()))
        clock[0] += 10
        return Batch(replications, {}, {"policy": 10.0})

    played, clock = [], [0]
    monkeypatch.setattr(parallel, "time", SimpleNamespace(perf_counter=lambda: clock[0]))
    monkeypatch.setattr(parallel, "processes", parallel.threads)
    job = SimpleNamespace(policies={}, run=run, runs_without_gil=without_gil)
    batches = parallel.run_batches(job, Settings(replications=20, jobs=4))
    assert [batch.replications for batch in batches] == [range(r, r + 1) for r in range(20)]
    assert sum(here for _, here in played) == alone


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


@pytest.fixture
def one_thread():
    """A cluster inside this process, which a test may resize."""
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as c:
        yield c


def batches_on(local, policy, replications):
    job = Job(linersim.read("paper-1"), {"mine": policy}, FORECAST, 0)
    settings = Settings(replications=replications, cluster=local.scheduler_address)
    return parallel.run_batches(job, settings)


class Slow:
    def __init__(self, traces):
        self.traces = traces

    def start(self, rng):
        (self.traces / str(threading.get_ident())).touch()
        time.sleep(0.3)

    def quote(self, request):
        return None


def test_a_cluster_of_one_thread_runs(one_thread, caplog):
    where = ({"jobs": 1}, {"cluster": one_thread.scheduler_address})
    assert_same_voyages(
        *(linersim.compare("paper-1", "exact", replications=50, **w) for w in where)
    )
    assert "Running on one core" not in caplog.text


# Each voyage's prices hang on an array, which another voyage resets while this one sleeps.
COUNTING = """
import time
import numpy as np

class Counting:
    def __init__(self, scenario):
        self.asked = np.zeros(1000, int)

    def count(self):
        {count}

    def start(self, rng):
        self.count()[0] = rng.integers(100)
        time.sleep(0.01)

    def quote(self, request):
        self.count()[0] += 1
        return request.product.prices[self.count()[0] % 3]
"""


@pytest.mark.parametrize("count", ["return self.asked", "import counter; return counter.asked"])
def test_the_threads_of_a_worker_share_no_array_of_a_policy(one_thread, tmp_path, count):
    (tmp_path / "counter.py").write_text("import numpy\nasked = numpy.zeros(1000, int)")
    (tmp_path / "counting.py").write_text(COUNTING.format(count=count))
    one_thread.new_spec["options"]["nthreads"] = 4
    one_thread.scale(2)
    one_thread.wait_for_workers(2)
    policy = f"{tmp_path / 'counting.py'}:Counting"
    where = ({"jobs": 1}, {"cluster": one_thread.scheduler_address})
    assert_same_voyages(*(linersim.compare("paper-1", policy, replications=40, **w) for w in where))


def test_a_cluster_plays_the_seasons_that_one_core_does(one_thread):
    here, there = (
        linersim.compare("shuttle", "adaptive,bid-price", replications=6, sailings=5, **where)
        for where in ({"jobs": 1}, {"cluster": one_thread.scheduler_address})
    )
    assert_same_voyages(here, there)
    assert here.sailings.equals(there.sailings)


def test_workers_that_join_late_are_all_kept_busy(one_thread, tmp_path):
    most = 0
    for batch in batches_on(one_thread, Slow(tmp_path), 60):
        if batch.replications.start == 1:
            one_thread.new_spec["options"]["nthreads"] = 4
            one_thread.scale(3)
        workers = list(one_thread.workers.values())
        most = max(most, sum(worker.state.executing_count for worker in workers))
    assert most >= 7
    assert len(list(tmp_path.iterdir())) == 1 + 9


def test_a_run_that_loses_every_worker_says_so_and_gives_up(
    one_thread, tmp_path, caplog, monkeypatch
):
    monkeypatch.setattr(cluster, "_WORKER_SECONDS", 1)
    batches = batches_on(one_thread, Slow(tmp_path), 60)
    next(batches), next(batches)
    one_thread.scale(0)
    with pytest.raises(linersim.LinersimError, match="lost every worker, and none came in 1 s"):
        list(batches)
    assert "lost every worker. Waiting up to 1 s" in caplog.text


def test_a_run_that_loses_its_scheduler_says_so(one_thread, tmp_path):
    batches = batches_on(one_thread, Slow(tmp_path), 60)
    next(batches), next(batches)
    one_thread.close()
    with pytest.raises(linersim.LinersimError, match=r"the run on the cluster at .* failed"):
        list(batches)


def test_an_unreachable_scheduler_gets_a_clear_error():
    pytest.importorskip("distributed")
    with socket.socket() as held:  # bound, so that nothing else can be listening there
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        done = run("compare", "--policies", "myopic", "--cluster", address)
    assert done.returncode == 2
    assert done.stderr.startswith(f"Error: cannot reach a Dask scheduler at {address}")
