"""Cheviot's packages have everyday names, so a user's own modules may hide them."""

import importlib
import importlib.util
import sys
from pathlib import Path

HOME = Path(__file__).resolve().parents[1]


def import_own(*names: str) -> None:
    """Import these packages, or say which file is in the way, without running it.

    Going round that file would be worse: the user's own `import model` would then quietly
    give them Cheviot's.
    """
    for name in names:
        found = _location(name)
        if found and Path(found).resolve().parent != HOME / name:
            raise ImportError(
                f"{found} hides Cheviot's own package '{name}', since Python can have only one "
                "module of that name. Rename yours, or work in another folder, and restart "
                "Python. The cheviot command is not affected.",
                name=name,
                path=found,
            )
    for name in names:
        importlib.import_module(name)


def _location(name: str) -> str | None:
    if module := sys.modules.get(name):
        return getattr(module, "__file__", None) or next(
            iter(getattr(module, "__path__", [])), None
        )
    spec = importlib.util.find_spec(name)
    if spec is None:
        return None
    return spec.origin or next(iter(spec.submodule_search_locations or []), None)
