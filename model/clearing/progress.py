"""Lets a caller hear how far a long clearing has got."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar

from model.arrays import Ints
from model.clearing import threads
from model.clearing.threads import Answer

Listener = Callable[[int, int], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Call `listener(done, total)`, in scenarios and on this thread, as each solve proceeds.

    Every solve starts with `done` at zero, and a design may make several: `zonal` makes one for
    the schedule and one for redispatch.
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(done: int, total: int) -> None:
    if listener := _listener.get():
        listener(done, total)


def through(work: Callable[[Ints], Answer], parts: list[Ints]) -> Iterator[tuple[Ints, Answer]]:
    """Each part's scenarios with their answer, found side by side and reported as one solve."""

    def quietly(rows: Ints) -> Answer:
        with listening(None):
            return work(rows)

    done, total = 0, sum(map(len, parts))
    report(done, total)
    with closing(threads.each(quietly, parts)) as answers:
        for rows, answer in zip(parts, answers, strict=True):
            done += len(rows)
            report(done, total)
            yield rows, answer
