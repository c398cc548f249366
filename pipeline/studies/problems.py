"""A study's errors: the first is raised, unless `cheviot check` is gathering them all."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from model.errors import InputError
from pipeline.reading.cells import FileError

_gathered: ContextVar[list[InputError] | None] = ContextVar("gathered", default=None)


@contextmanager
def gathering() -> Iterator[list[InputError]]:
    errors: list[InputError] = []
    token = _gathered.set(errors)
    try:
        with attempt():
            yield errors
    finally:
        _gathered.reset(token)


@contextmanager
def raising() -> Iterator[None]:
    """Within this, the first error is raised again, as in a run."""
    token = _gathered.set(None)
    try:
        yield
    finally:
        _gathered.reset(token)


def is_gathering() -> bool:
    return _gathered.get() is not None


def report(error: InputError) -> None:
    errors = _gathered.get()
    if errors is None:
        raise error from None
    if _fault(error) not in map(_fault, errors):
        errors.append(error)


def _fault(error: InputError) -> str:
    return error.fault if isinstance(error, FileError) else str(error)


@contextmanager
def attempt() -> Iterator[None]:
    """One step of checking. While errors are gathered, its failure does not stop the next."""
    try:
        yield
    except InputError as error:
        report(error)
    except (LookupError, ValueError, TypeError, AttributeError):
        if not _gathered.get():  # else it tripped over a fault that is already reported
            raise
