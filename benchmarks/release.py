"""The earlier release that the benchmarks compare with, from this repository's history."""

import compileall
import subprocess
import tarfile
from pathlib import Path

RELEASE = "0587c61"


def checked_out(folder: Path) -> Path:
    archive, repository = folder / "release.tar", Path(__file__).parent.parent
    subprocess.run(["git", "archive", "--output", archive, RELEASE], cwd=repository, check=True)
    with tarfile.open(archive) as files:
        files.extractall(folder / "release", filter="data")
    compileall.compile_dir(folder / "release", quiet=1)
    return folder / "release"
