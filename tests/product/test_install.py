"""Installed away from the checkout, beside a user's own modules of the same names."""

import os
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support import ROOT
from tests.support.commands import query
from tests.support.files import save


@pytest.mark.slow
def test_a_built_wheel_runs(tmp_path):
    def call(*command, **options):
        return subprocess.run(command, check=True, capture_output=True, **options).stdout.decode()

    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT)
    venv.create(tmp_path / "env")
    places = sysconfig.get_paths("venv", {"base": tmp_path / "env", "platbase": tmp_path / "env"})
    scripts, wheel = Path(places["scripts"]), next(tmp_path.glob("*.whl"))
    python = next(scripts.glob("python*"))
    call(
        sys.executable, "-m", "pip", "--python", python, "install", "--no-index", "--no-deps", wheel
    )
    # The dependencies are borrowed from this environment. Its link to the checkout is not.
    save(Path(places["purelib"]) / "borrowed.pth", "\n".join(site.getsitepackages()))
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    folder = tmp_path / "analyst"
    for mine in ("model.py", "assets/__init__.py", "pipeline.py"):
        save(folder / mine, "raise SystemExit('the user has a module of this name')")
    where = call(python, "-P", "-c", "import model; print(model.__file__)", cwd=folder, env=clean)
    assert str(tmp_path / "env") in where
    hidden = subprocess.run(
        [python, "-c", "import cheviot"], cwd=folder, env=clean, capture_output=True
    )
    assert f"{folder.resolve() / 'model.py'} hides" in hidden.stderr.decode()
    call(next(scripts.glob("cheviot*")), "run", cwd=folder, env=clean)
    assert query("SELECT count(*) FROM summary", folder / "cheviot-output") == [(4,)]
    opened = "import cheviot; print(len(cheviot.open('analyst/cheviot-output')['summary']))"
    assert call(python, "-c", opened, cwd=tmp_path, env=clean).strip() == "4"
    for package in ("cheviot", "model", "pipeline"):
        assert (Path(places["purelib"]) / package / "py.typed").exists()
