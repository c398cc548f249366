"""`cheviot report`"""

import logging
import webbrowser
from argparse import Namespace

from model.errors import InputError
from pipeline.cli.results import open_results
from pipeline.output.contents import stored_names
from pipeline.report.page import write_report


def main(arguments: Namespace) -> None:
    out = open_results(arguments.out)
    if not stored_names(out):
        raise InputError(f"{arguments.out}: there are no results yet. Make some with: cheviot run")
    write_report(out)
    print(out.report)
    if arguments.open and not webbrowser.open(out.report.as_uri()):
        logging.getLogger("cheviot").warning("no browser was found; open that file yourself")
