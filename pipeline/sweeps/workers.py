"""Where a sweep's points run: local processes, or a Dask cluster."""

import logging
import multiprocessing
import os
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from model.clearing.processes import leave_with
from model.errors import CheviotError, InputError
from pipeline.clearing.failures import UNCLEARED, failures_in
from pipeline.output.bundles import queue_copy, tables
from pipeline.output.wide import table_of
from pipeline.output.workspace import joined, read_parts
from pipeline.runs.job import Job
from pipeline.sweeps.points import SweepPoint, plan, run_point

CONNECT_TIMEOUT_S = 20
MOST_WORKERS = 61  # Windows allows no more


class Sweep:
    """Starts the unfinished points, then hands over their results one by one.

    Without a cluster this process is one of the workers, since it already holds a run's memory.
    """

    def __init__(self, job: Job, cleanup: ExitStack) -> None:
        self.job, self.points = job, plan(job)
        to_do = [point for point in self.points if not point.done]
        self.unfinished = {point.name for point in to_do}
        self.running: dict[str, Future] = {}
        self.failures: list[CheviotError] = []  # they do not hold up the other points
        self.without_results: list[tuple[str, str]] = []  # the study and variant of each point
        self.workers = cleanup.enter_context(ExitStack())
        settings = job.settings.compute
        count = min(len(to_do), settings.workers or os.cpu_count() or 1, MOST_WORKERS)
        address = settings.dask_scheduler
        if sent := [point for number, point in enumerate(to_do) if address or number % count]:
            pool = _cluster(address, self.workers) if address else _pool(count - 1, self.workers)
            self.running = {p.name: pool.submit(_work, p, job.out.root) for p in sent}
            self.workers.callback(lambda: [future.cancel() for future in self.running.values()])

    def collect(self, point: SweepPoint) -> bool:
        """Wait for the point and queue it for publishing. False if an earlier run had done it."""
        try:
            if point.name in self.running:
                self.running.pop(point.name).result()
            elif point.name in self.unfinished:
                run_point(point, self.job.out.root)
        except CheviotError as error:
            self._failed(point, error)
            self.without_results.append((str(point.request.name), point.request.variants[0]))
        except BrokenExecutor:
            raise CheviotError(
                f"a worker died at sweep point {point.name}, perhaps for lack of memory. Run "
                "again to resume, with fewer compute.workers if need be."
            ) from None
        if not self.running:
            self.workers.close()  # publishing needs their memory
        if point.done:
            queue_copy(self.job.out, point.bundle)
            uncleared = [path for path in tables(point.bundle) if table_of(path) == UNCLEARED]
            for failure in failures_in(joined(UNCLEARED, read_parts(uncleared))):
                self._failed(point, failure)
        return point.name in self.unfinished

    def _failed(self, point: SweepPoint, error: CheviotError) -> None:
        kind = InputError if isinstance(error, InputError) else CheviotError
        self.failures.append(kind(f"sweep point {point.name}: {error}"))


def _work(point: SweepPoint, out_root: Path) -> None:
    if not point.bundle.parent.is_dir():
        raise InputError(f"a worker cannot see {out_root}; each needs it at that same path")
    run_point(point, out_root)


def _pool(processes: int, cleanup: ExitStack) -> Executor:
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(processes, context, _start_worker, (os.getpid(),))
    return cleanup.enter_context(pool)


def _cluster(address: str, cleanup: ExitStack) -> Executor:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("compute.dask_scheduler needs Dask: install the extra 'dask'") from None
    try:
        client = cleanup.enter_context(Client(address, timeout=CONNECT_TIMEOUT_S))
        client.wait_for_workers(1, timeout=CONNECT_TIMEOUT_S)
    except (OSError, ValueError) as error:
        raise CheviotError(f"no Dask cluster with a worker at {address}: {error}") from None
    return client.get_executor(pure=False)


def _start_worker(parent_id: int) -> None:
    logging.basicConfig(format="Warning: %(message)s")
    leave_with(parent_id)
