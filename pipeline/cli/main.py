"""Arguments, messages and exit status. Heavy imports wait until a command needs them."""

import argparse
import importlib
import logging
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from model.designs.catalogue import LISTED
from model.errors import CheviotError, InputError
from pipeline.output.files import DEFAULT_OUT
from pipeline.studies.catalogue import DEFAULT_STUDY, built_in_names


def _add_inputs(command: argparse.ArgumentParser) -> None:
    """What is to be cleared, and from which data."""
    command.add_argument(
        "--year", metavar="Y", help="a year, or 'latest'; downloaded if no data is given"
    )
    command.add_argument(
        "--data", metavar="DIR", help="a folder of publishers' files; nothing is downloaded"
    )
    command.add_argument(
        "--resolution",
        choices=["blocks", "half-hourly"],
        help="default: the study's, which is usually blocks",
    )
    for flag, what, about in (
        ("--demand", "FILE", "demand; FILE:COLUMN picks a column"),
        ("--wind", "FILE", "wind; FILE:COLUMN picks a column"),
        ("--supply", "FILE", "a publisher's file, or a folder of them; the rest is downloaded"),
        ("--design", "NAME", ", ".join(LISTED)),
        ("--variant", "NAME", "one of the study's variants"),
        ("--set", "KEY=VALUE", "a setting, or a cell as TABLE.ROW.COLUMN"),
    ):
        command.add_argument(flag, action="append", metavar=what, help=f"{about}; may be repeated")


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="cheviot",
        description="What electricity would cost, where, and who would gain, if prices reflected "
        "location.",
        epilog="Start with: cheviot run",
    )
    top.add_argument("--version", action="store_true", help="show the release and exit")
    commands = top.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, purpose: str, out: bool = True) -> argparse.ArgumentParser:
        made = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if out:
            about = "the output folder (default: ./%(default)s)"
            made.add_argument("--out", default=DEFAULT_OUT, metavar="DIR", help=about)
        return made

    run = command("run", "clear a study, and publish the database and the report")
    studies = f"{', '.join(built_in_names())}; a study folder; or a MATPOWER .m file"
    run.add_argument(
        "study", nargs="?", metavar="STUDY", help=f"{studies} (default: {DEFAULT_STUDY})"
    )
    _add_inputs(run)
    run.add_argument("--name", help="store the results under this name, not the study's")
    run.add_argument(
        "--repeat", metavar="RUN_ID", help="repeat a run from the editions that it used"
    )

    query = command("query", "run SQL on the results, read-only")
    query.add_argument("sql", metavar="SQL")
    query.add_argument("--format", choices=["table", "csv", "json"], default="table")

    init = command("init", "copy a built-in study, to edit", out=False)
    init.add_argument("study", metavar="STUDY")
    init.add_argument("folder", metavar="DIR")

    ui = command("ui", "start the Dagster UI, with its schedule and sensors, on this machine only")
    ui.add_argument("--port", type=int, default=3000, help="default: %(default)s")
    ui.add_argument(
        "--study", default=DEFAULT_STUDY, help="the study to run on new data (default: %(default)s)"
    )

    export = command("export", "write the results as files, or a study's inputs for PyPSA")
    export.add_argument(
        "format", metavar="FORMAT", choices=["csv", "parquet", "xlsx", "pypsa"], help="%(choices)s"
    )
    export.add_argument("folder", metavar="DIR")
    export.add_argument("--study", help="only this study (pypsa: default is the last one run)")
    export.add_argument("--variant", help="only this variant (pypsa: default is the first)")
    export.add_argument(
        "--resolution", choices=["blocks", "half-hourly"], help="only this resolution"
    )

    check = command(
        "check",
        "report all of a study's errors and warnings, without clearing it or downloading",
        out=False,
    )
    check.add_argument("study", metavar="STUDY")
    _add_inputs(check)

    command("studies", "list the built-in studies, their variants, and the results that are stored")
    forget = command("forget", "remove a study's results")
    forget.add_argument("name", metavar="NAME")
    report = command("report", "write the report again, and say where it is")
    report.add_argument("--open", action="store_true", help="open it in the browser")
    sources = command("sources", "list the public data that is kept, and how fresh it is")
    sources.add_argument(
        "--check", action="store_true", help="ask each publisher one small question"
    )

    derive = command(
        "derive", "rebuild the derived and fitted tables of a built-in study", out=False
    )
    derive.add_argument(
        "study",
        metavar="STUDY",
        choices=["gb", "gb-future", "green-1996", "four-node"],
        help="%(choices)s",
    )
    derive.add_argument("folder", metavar="DIR", help="a copy of that study, made if it is missing")
    derive.add_argument("--data", metavar="DIR", help="the publishers' files, for gb and gb-future")
    return top


class Once(logging.Filter):
    """Variants and stages often meet the same problem, and one warning of it is enough."""

    def __init__(self) -> None:
        self.said: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        repeated = record.levelno >= logging.WARNING and record.getMessage() in self.said
        self.said.add(record.getMessage())
        return not repeated


class Messages(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        if record.levelno >= logging.WARNING:
            return f"Warning: {record.getMessage()}"
        return record.getMessage()


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(
                encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace"
            )
    arguments = parser().parse_args(argv)
    if arguments.version:
        print(version("cheviot"))
        return 0
    if arguments.command is None:
        parser().print_help(sys.stderr)
        return 2
    log, handler = logging.getLogger("cheviot"), logging.StreamHandler(sys.stderr)
    handler.setFormatter(Messages())
    handler.addFilter(Once())
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        return importlib.import_module(f"pipeline.cli.{arguments.command}").main(arguments) or 0
    except BrokenPipeError:  # such as piping into head
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (CheviotError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("Stopped. Earlier results are as they were.", file=sys.stderr)
        return 1
    finally:
        log.removeHandler(handler)
