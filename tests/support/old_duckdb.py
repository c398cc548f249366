"""Reading a file with a real DuckDB 1.1.3, which `make test` installs in a folder of its own."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

READER = """
import json, sys
sys.path.insert(0, sys.argv[1])
import duckdb
assert duckdb.__version__ == "1.1.3", duckdb.__version__
# Under another name, and with no extension to lean on, as a client may have it.
database = duckdb.connect(config={"autoload_known_extensions": False})
database.execute(f"ATTACH '{sys.argv[2]}' AS {sys.argv[3]} (READ_ONLY); USE {sys.argv[3]}")
print(json.dumps([database.execute(sql).fetchall() for sql in json.load(sys.stdin)], default=str))
"""


def lacking(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def ask_old_duckdb(path, queries, alias="cheviot"):
    """Each query's rows, as JSON has them."""
    folder = Path(os.environ.get("CHEVIOT_TEST_OLD_DUCKDB", ROOT / ".venv" / "duckdb-1.1.3"))
    if not (folder / "duckdb").is_dir():
        lacking(f"no DuckDB 1.1.3 at {folder}; use make test, or set CHEVIOT_TEST_OLD_DUCKDB")
    command = [sys.executable, "-c", READER, folder, str(path).replace("'", "''"), alias]
    done = subprocess.run(command, input=json.dumps(queries), capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
