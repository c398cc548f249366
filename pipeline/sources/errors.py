"""What can go wrong with a download."""

from model.errors import CheviotError


class SourceError(CheviotError):
    """A publisher did not give what was asked for."""


class BadReplyError(Exception):
    """A reply that may be better next time."""

    def __init__(self, cause: str, wait_s: float = 0.0) -> None:
        super().__init__(cause)
        self.wait_s = wait_s
