"""Worker processes for linked half-hours, whose steps need the interpreter too often to share it.

Loky's are used, since unlike Python's own they do not run the user's script again as they start.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.util import Finalize
from typing import Any

import numpy as np
import psutil
from loky import BrokenProcessPool, ProcessPoolExecutor

from model.clearing import barrier, threads
from model.clearing.threads import Answer
from model.errors import CheviotError
from model.market.market import Market

FEWEST_NUMBERS = 120_000  # scenarios x offers. Fewer would not repay the second or two of starting
IDLE_S = 120  # then a worker leaves, until it is needed again
BEFORE_QUEUES_CLOSE = 20
THREAD_COUNTS = "CHEVIOT_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"
# Loky would take the memory of one large window for a leak, and start the worker again.
ENVIRONMENT = dict.fromkeys(THREAD_COUNTS, "1") | {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e12"}

# By size, and by owner, since a forked process cannot use its parent's.
_pools: dict[tuple[int, int], ProcessPoolExecutor] = {}
_making = threading.Lock()


def in_worker(work: Callable[..., Answer], market: Market) -> Callable[..., Answer]:
    """For each thread to hand its part of this market to a process, if that is worth doing."""
    small = market.window is None or len(market) * len(market.offers.node) < FEWEST_NUMBERS
    if small or not (pool := _pool()):
        return work

    def handed_over(*arguments: Any) -> Answer:
        try:
            return pool.submit(work, *arguments).result()
        except BrokenProcessPool:
            _pools.clear()
            raise CheviotError(
                "a process that was clearing the market died, perhaps for lack of memory. Set "
                "CHEVIOT_THREADS=1 to clear in one process."
            ) from None

    return handed_over


def start_workers() -> None:
    """For a caller that will need them, so that they load the solver while it reads its inputs."""
    if pool := _pool():
        pool.submit(os.getpid)  # they all start with the first task


def _pool() -> ProcessPoolExecutor | None:
    count, owner = key = threads.available(), os.getpid()
    # A daemon, such as a worker of the user's own pool, may not start processes.
    if count == 1 or multiprocessing.current_process().daemon:
        return None
    with _making:
        if key not in _pools:
            _pools[key] = ProcessPoolExecutor(
                count, timeout=IDLE_S, initializer=_start_worker, initargs=(owner,),
                env=ENVIRONMENT,
            )  # fmt: skip
            # Unlike `atexit`, this also ends them before a child process waits for its own.
            end = partial(_pools[key].shutdown, kill_workers=True)  # they hold nothing of value
            Finalize(None, end, exitpriority=BEFORE_QUEUES_CLOSE)
        return _pools[key]


def _start_worker(parent_id: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer
    leave_with(parent_id)
    row, table = np.empty(0), np.empty((0, 0))
    barrier.centre(row, row, table, table, table, 1.0)  # Numba sets itself up at its first call


def leave_with(parent_id: int) -> None:
    """A killed run must not leave its workers behind."""

    def leave() -> None:
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent_id).wait()
        os._exit(1)

    threading.Thread(target=leave, daemon=True).start()
