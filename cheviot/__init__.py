"""Cheviot from Python: `load` a study and clear it, or `open` the results of `cheviot run`."""

import importlib
from typing import TYPE_CHECKING, Any

from cheviot.packages import import_own

import_own("model", "pipeline")

from model.errors import CheviotError, InputError  # noqa: E402

if TYPE_CHECKING:
    from cheviot.results import Results
    from cheviot.results import open as open  # not in __all__, where it would hide the built-in
    from pipeline.notebook import Model, load

__all__ = ["CheviotError", "InputError", "Model", "Results", "load"]

# Imported on first use, since opening results needs none of the solver's libraries.
_HOMES = {
    "load": "pipeline.notebook",
    "Model": "pipeline.notebook",
    "open": "cheviot.results",
    "Results": "cheviot.results",
}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'cheviot' has no attribute '{name}'")
        return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*__all__, *_HOMES})
