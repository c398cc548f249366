"""Publishers' files that the user supplies by hand, while all others are still downloaded."""

from dataclasses import replace
from pathlib import Path

from model.errors import InputError
from pipeline.reading.cells import File
from pipeline.reading.issues import note
from pipeline.reading.series import Publication
from pipeline.sources.local_files import LocalFiles, candidates, oldest_first
from pipeline.sources.reading import is_empty
from pipeline.sources.wanted import Wanted, choices_for, datasets_needed


def supplied_files(wanted: Wanted, local: LocalFiles) -> list[Publication]:
    """Oldest first. These were named, so one that is damaged or unknown is an error."""
    catalogue = local.library.datasets
    needed, found = datasets_needed(wanted, catalogue), []
    for text in wanted.supply:
        known = _recognised(text, local)
        used = [(file, name) for file, name in known if name in needed]
        if not used:
            names = ", ".join(sorted({name for _, name in known}))
            reason = f"was supplied, but this run does not read {names}"
            note(text, "ignored", reason)
        for file, name in used:
            choices = choices_for(wanted, catalogue[name])
            found.append(local.read(replace(file, choices=choices), name))
            if is_empty(found[-1]):
                raise file.error(f"has no rows of {name}")
    return oldest_first(found)


def _recognised(text: str, local: LocalFiles) -> list[tuple[File, str]]:
    """The file, or the publishers' files in the folder, each with its dataset."""
    path = Path(text).expanduser()
    if not path.exists():
        raise InputError(f"{text}: no such file or folder")
    known = []
    for file in map(File.at, candidates(path) if path.is_dir() else [path]):
        entry = local.recognise(file)
        if entry.problem:
            raise InputError(entry.problem)
        if entry.dataset and entry.dataset in local.library.datasets:
            known.append((file, entry.dataset))
    if not known:
        raise InputError(
            f"{text}: was not recognised as any publisher's data. Supply a file just as it was "
            "downloaded; a series of your own goes with --demand or --wind."
        )
    return known
