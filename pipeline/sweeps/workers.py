"""Where a sweep's points run: local processes, or a Dask cluster."""

import multiprocessing
import os
import threading
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from model.errors import CheviotError, InputError
from pipeline.request import Job
from pipeline.storage.bundles import queue_copy
from pipeline.sweeps.points import Point, plan, run_point

CONNECT_TIMEOUT_S = 20


class Sweep:
    """Starts every unfinished point at once, then hands over their results one by one."""

    def __init__(self, job: Job, cleanup: ExitStack) -> None:
        self.job, self.points = job, plan(job)
        to_do = [point for point in self.points if not point.done]
        self.running: dict[str, Future] = {}
        if to_do:
            pool = _executor(job, len(to_do), cleanup)
            self.running = {p.name: pool.submit(_work, p, job.out.root) for p in to_do}
            cleanup.callback(lambda: [future.cancel() for future in self.running.values()])

    def collect(self, point: Point) -> bool:
        """Wait for the point and queue it for publishing. False if an earlier run had done it."""
        if point.name in self.running:
            try:
                self.running[point.name].result()
            except CheviotError as error:
                raise type(error)(f"sweep point {point.name}: {error}") from None
            except BrokenExecutor:
                raise CheviotError(
                    f"a worker died at sweep point {point.name}, perhaps for lack of memory. Run "
                    "again to resume, with fewer compute.workers if need be."
                ) from None
        queue_copy(self.job.out, point.bundle)
        return point.name in self.running


def _work(point: Point, out_root: Path) -> None:
    if not point.bundle.parent.is_dir():
        raise InputError(f"a worker cannot see {out_root}; each needs it at that same path")
    run_point(point, out_root)


def _executor(job: Job, points: int, cleanup: ExitStack) -> Executor:
    settings = job.settings.compute
    if settings.dask_scheduler is None:
        workers = min(points, settings.workers or os.cpu_count() or 1, 60)  # Windows allows 61
        context = multiprocessing.get_context("spawn")
        return cleanup.enter_context(ProcessPoolExecutor(workers, context, _exit_with_parent))
    try:
        from distributed import Client
    except ImportError:
        raise InputError("compute.dask_scheduler needs Dask: install the extra 'dask'") from None
    try:
        client = cleanup.enter_context(Client(settings.dask_scheduler, timeout=CONNECT_TIMEOUT_S))
        client.wait_for_workers(1, timeout=CONNECT_TIMEOUT_S)
    except (OSError, ValueError) as error:
        raise CheviotError(
            f"no Dask cluster with a worker at {settings.dask_scheduler}: {error}"
        ) from None
    return client.get_executor(pure=False)


def _exit_with_parent() -> None:
    """A killed run must not leave its workers behind."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
