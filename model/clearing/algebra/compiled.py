"""Loops that Numba compiles when they are first used. It keeps the machine code for later runs."""

from collections.abc import Callable
from typing import Any

from numba import njit

# Sums may be reordered, so that they vectorise, but NaN and infinity keep their meaning.
OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    # Otherwise a loop that another calls has two copies, whose sums are ordered differently. The
    # run that compiles them would use one, and later runs the other.
    "forceinline": True,
}


def compiled(function: Callable[..., Any]) -> Any:
    """Numba notices changes only to a function's own file, so none calls into another file."""
    try:
        return njit(function, cache=True, **OPTIONS)
    except RuntimeError:  # no folder can be written to
        return njit(function, **OPTIONS)
