"""Failures whose message is written for the user, and shown without a traceback."""


class CheviotError(Exception):
    """Something went wrong that the user can act on. The command exits with status 1."""


class InputError(CheviotError):
    """A file, setting or argument is wrong. The command exits with status 2."""
