"""Finding and copying the built-in studies. Light to import, so that help is instant."""

import shutil
from pathlib import Path

from model.errors import InputError
from pipeline.studies.derived import assembled

BUILT_IN = Path(__file__).parent / "builtin"
DEFAULT_STUDY = "gb-2015"


def built_in_names() -> list[str]:
    return sorted(path.parent.name for path in BUILT_IN.glob("*/study.toml"))


def locate(study: str) -> Path:
    """A built-in name, a folder, its study.toml, or a MATPOWER file."""
    path = Path(study).expanduser()
    if study in built_in_names():
        if (path / "study.toml").exists() and path.resolve() != (BUILT_IN / study).resolve():
            raise InputError(
                f"'{study}' is both a built-in study and a folder here. Write ./{study} for the "
                "folder, or rename it to run the built-in one."
            )
        return assembled(BUILT_IN / study)
    if path.name == "study.toml":
        path = path.parent
    if (path / "study.toml").is_file() or (path.suffix == ".m" and path.is_file()):
        return path
    if path.is_dir():
        raise InputError(f"{study}: this folder has no study.toml")
    raise InputError(
        f"unknown study '{study}': not a study folder, a MATPOWER .m file, or one of "
        + ", ".join(built_in_names())
    )


def copy_built_in(study: str, target: Path) -> None:
    if study not in built_in_names():
        raise InputError(f"unknown study '{study}'. Choose from: {', '.join(built_in_names())}")
    if target.exists() and (target.is_file() or any(target.iterdir())):
        raise InputError(f"{target}: already exists and is not empty; nothing was copied")
    copy_files(assembled(BUILT_IN / study), target)


def copy_files(folder: Path, target: Path) -> None:
    """Contents only: an installed study may be read-only, and a copy must not be."""
    target.mkdir(parents=True, exist_ok=True)
    for path in folder.iterdir():
        if path.is_file():
            shutil.copyfile(path, target / path.name)
