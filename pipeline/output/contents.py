"""What an output folder holds under each study's name, and removing it."""

import shutil
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pandas as pd

from pipeline.output import bundles, files, publish, rows
from pipeline.output.database import Connection, reading
from pipeline.output.folder import OutputFolder


def studies_held(database: Connection) -> pd.DataFrame:
    """A row of text for each study, the last one run first."""
    return database.execute(
        """SELECT study,
            coalesce(first_day || ' to ' || last_day, '') AS days, data,
            string_agg(DISTINCT variant, ', ' ORDER BY variant) AS variants,
            string_agg(DISTINCT design, ', ' ORDER BY design) AS designs,
            string_agg(DISTINCT resolution, ', ' ORDER BY resolution) AS resolutions,
            coalesce(run_id, '') AS run
        FROM studies JOIN summary USING (study)
        GROUP BY study, first_day, last_day, data, run_id ORDER BY run DESC, study"""
    ).df()


def stored_names(out: OutputFolder) -> list[str]:
    """Of the studies in the database."""
    if not out.database.exists():
        return []
    with reading(out) as database:
        found = database.execute("SELECT study FROM studies ORDER BY 1").fetchall()
    return [name for (name,) in found]


def forget(out: OutputFolder, study: str) -> list[str]:
    """Remove a study, and those that only its sweep made. Says which were found.

    The database goes first, so that nothing is removed if it is busy. A second try finishes
    what an interrupted one began.
    """
    with ExitStack() as locks:
        locks.enter_context(out.lock(f"study {study}"))
        locks.enter_context(out.lock(publish.LOCK))
        names = [study, *_swept(out, study)]
        found = set(names) & set(stored_names(out))
        if found:
            publish.change(out, [partial(rows.remove_study, study=name) for name in found])
        for bundle in publish.whole_bundles(out):
            if (name := bundles.manifest(bundle)["study"]) in names:
                bundles.remove(bundle)
                found.add(name)
        for name in names:
            for path in _paths(out, name):
                if path.is_dir():
                    shutil.rmtree(path)
                else:
                    path.unlink()
                found.add(name)
    return sorted(found)


def leave_out_of_sweep(out: OutputFolder, points: list[tuple[str, str]]) -> None:
    """These studies' variants could not be run, so what they gave from earlier inputs must not be
    set beside the other points. Those results stay under their own names."""

    def unlist(database: Connection) -> None:
        database.executemany("DELETE FROM sweep_points WHERE study = ? AND variant = ?", points)

    if points:
        with out.lock(publish.LOCK):
            publish.change(out, [unlist])


def _swept(out: OutputFolder, study: str) -> list[str]:
    """A sweep's point has no run of its own."""
    if not out.database.exists():
        return []
    points = """SELECT DISTINCT study FROM sweep_points JOIN studies USING (study)
        WHERE sweep = ? AND study <> sweep AND run_id IS NULL"""
    with reading(out) as database:
        return [name for (name,) in database.execute(points, [study]).fetchall()]


def _paths(out: OutputFolder, study: str) -> list[Path]:
    runs = [path.parent for path in out.runs.glob("*/run.json") if _study_of(path) == study]
    own = (out.following / f"{files.slug(study)}.json", out.work(study), out.sweep(study))
    return [*(path for path in own if path.exists()), *runs]


def _study_of(record: Path) -> str | None:
    try:
        return files.read_json(record)["request"]["name"]
    except (ValueError, KeyError, TypeError):  # a damaged record is nobody's
        return None
