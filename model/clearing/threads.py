"""Independent parts of a market, solved on several cores. The parts never depend on how many."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from threading import Event
from typing import TypeVar

from threadpoolctl import ThreadpoolController

MOST_THREADS = 4  # beyond this they only queue for the interpreter
PARTS_AT_ONCE = 2  # in `overlapped`

Part = TypeVar("Part")
Answer = TypeVar("Answer")

_limit: ContextVar[int | None] = ContextVar("threads", default=None)
_unwanted: ContextVar[Event | None] = ContextVar("unwanted", default=None)


@contextmanager
def at_most(threads: int) -> Iterator[None]:
    """Limit the solver's threads, as when several clearings already run side by side."""
    token = _limit.set(max(threads, 1))
    try:
        yield
    finally:
        _limit.reset(token)


def available() -> int:
    """The limit in force, else CHEVIOT_THREADS, else the cores that this process may use."""
    stated = os.environ.get("CHEVIOT_THREADS", "")
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return _limit.get() or (int(stated) if stated.isdecimal() else 0) or min(cores, MOST_THREADS)


def each(work: Callable[[Part], Answer], parts: Sequence[Part]) -> Generator[Answer, None, None]:
    """The answers, in the order of the parts."""
    threads = min(available(), len(parts))
    with _libraries().limit(limits=1):  # on matrices this small, BLAS's own threads only spin
        if threads <= 1:
            yield from map(work, parts)
            return
        pool = ThreadPoolExecutor(threads, initializer=_limit.set, initargs=(1,))
        try:
            for answer in pool.map(work, parts):
                if (unwanted := _unwanted.get()) and unwanted.is_set():
                    raise CancelledError
                yield answer
        finally:
            pool.shutdown(cancel_futures=True)


def overlapped(work: Callable[[Part], Answer], parts: Sequence[Part]) -> Iterator[Answer]:
    """The same, for large parts that mostly wait for workers. Two are under way at a time, so that
    the workers are kept busy while either does its own sums."""
    if available() == 1:
        yield from map(work, parts)
        return
    begun: deque[Future[Answer]] = deque()
    unwanted, context = Event(), copy_context()
    context.run(_unwanted.set, unwanted)
    with _libraries().limit(limits=1), ThreadPoolExecutor(PARTS_AT_ONCE) as pool:
        try:
            for part in parts:
                begun.append(pool.submit(context.copy().run, work, part))
                if len(begun) == PARTS_AT_ONCE:
                    yield begun.popleft().result()
            while begun:
                yield begun.popleft().result()
        finally:
            unwanted.set()  # so that Ctrl-C, or one part's failure, does not wait for the other


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
