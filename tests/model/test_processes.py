"""Worker processes change no answer, and fail or leave cleanly."""

import multiprocessing
import os
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest

from model.clearing import processes, threads, windows
from model.designs.designs import national, nodal
from model.designs.rules import Rules
from model.errors import CheviotError, InputError
from pipeline.refresh.workers import was_running
from tests.support import ROOT
from tests.support.commands import running, wait_for
from tests.support.files import save
from tests.support.linked import random_linked

# As an analyst would write it, with no guard for `__main__`.
SCRIPT = """
import os, sys
from model.clearing import processes, threads
from tests.support.linked import random_linked

processes.FEWEST_NUMBERS = 0
with threads.at_most(2):
    print(processes.in_worker(os.getpid, random_linked(0, 3))(), flush=True)
sys.stdin.read()
"""


@pytest.fixture
def many(monkeypatch):
    monkeypatch.setattr(processes, "FEWEST_NUMBERS", 0)
    monkeypatch.setattr(windows, "GROUP_SCENARIOS", 8)
    with threads.at_most(2):
        yield random_linked(4, 6, lengths=(8, 5, 7), losses=True)


@pytest.mark.slow
@pytest.mark.parametrize("design", [nodal, national])
def test_workers_change_nothing(many, design):
    assert processes.in_worker(os.getpid, many)() != os.getpid()
    apart = design(many, Rules())
    with threads.at_most(1):
        assert processes.in_worker(os.getpid, many)() == os.getpid()
        alone = design(many, Rules())
    assert apart.redispatch_mw.any() == (design is national)
    assert all(np.array_equal(values, vars(apart)[name]) for name, values in vars(alone).items())


@pytest.mark.slow
def test_an_infeasible_window_is_explained_from_a_worker(many):
    many.offers.min_mw[10, 0] = many.offers.max_mw[10, 0] = 0.5 * many.size_mw
    many.upper_limit_mw[10], many.lower_limit_mw[10] = 0.0, 0.0
    with pytest.raises(InputError, match=f"scenario {many.scenarios[10]} is infeasible"):
        national(many, Rules(redispatch_share=0.5))


@pytest.mark.slow
def test_a_worker_that_dies_is_an_error_and_is_replaced(many):
    with pytest.raises(CheviotError, match="died, perhaps for lack of memory"):
        processes.in_worker(os._exit, many)(1)
    assert processes.in_worker(abs, many)(-1) == 1


@pytest.mark.slow
def test_a_script_is_not_run_again_and_leaves_no_worker_when_killed(tmp_path):
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    script = save(tmp_path / "mine.py", SCRIPT)
    with running(sys.executable, script, env=environment, **options) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        began = worker.pid, worker.create_time()
        assert worker.pid != parent.pid and was_running(*began)
        parent.kill()
        parent.wait()  # or leaving the block would kill its children too
    wait_for(lambda: not was_running(*began), "the worker to leave", timeout_s=30, pause_s=0.05)


def use_a_worker():
    processes.FEWEST_NUMBERS = 0
    with threads.at_most(2):
        assert processes.in_worker(os.getpid, random_linked(0, 3))() != os.getpid()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_child_process_has_workers_of_its_own_and_does_not_wait_for_them_to_idle(many):
    processes.in_worker(os.getpid, many)()
    child = multiprocessing.get_context("fork").Process(target=use_a_worker)
    child.start()
    child.join(processes.IDLE_S - 10)
    status = child.exitcode
    child.kill()
    assert status == 0


def test_a_part_that_fails_stops_the_other():
    done = []

    def work(part):
        if part == 0:
            raise InputError("infeasible")
        done.extend(threads.each(time.sleep, [0.01] * 3000))

    with threads.at_most(2), pytest.raises(InputError):
        list(threads.overlapped(work, [0, 1]))
    assert len(done) < 3000


def test_two_parts_are_under_way_at_a_time_and_come_back_in_order():
    begun, both = [], threading.Barrier(2, timeout=30)

    def work(part):
        begun.append(part)
        if part < 2:
            both.wait()
        return -part

    with threads.at_most(2):
        for number, answer in enumerate(threads.overlapped(work, range(5))):
            assert answer == -number
            assert len(begun) <= number + 2
    assert sorted(begun) == [0, 1, 2, 3, 4]
