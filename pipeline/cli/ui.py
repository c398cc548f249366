"""`cheviot ui`"""

import socket
from argparse import Namespace

from model.errors import InputError
from pipeline.cli.results import open_results
from pipeline.storage.folder import OutputFolder
from pipeline.studies.load import load_study


def main(arguments: Namespace) -> int:
    load_study(arguments.study)
    try:
        socket.create_server(("127.0.0.1", arguments.port)).close()
    except (OSError, OverflowError):
        raise InputError(
            f"port {arguments.port} cannot be used; choose another with --port"
        ) from None
    out = open_results(str(OutputFolder.open(arguments.out).root))
    print(f"Starting the UI at http://127.0.0.1:{arguments.port}. Ctrl+C stops it.")
    print(f"Drop half-hourly files in {out.inbox}", flush=True)

    from assets.launch import serve

    return min(abs(serve(out, arguments.port, arguments.study)), 1)
