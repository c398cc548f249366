"""Tables on the terminal."""

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

WIDE_ENOUGH = 10_000  # a cut or wrapped number is worse than a long line


def print_table(frame: pd.DataFrame) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for name, cells in frame.items():
        figures = cells.str.fullmatch(r"[-+]?[\d,.]+(e[-+]?\d+)?%?|").all()
        table.add_column(Text(str(name)), justify="right" if figures else "left")
    for row in frame.itertuples(index=False):
        table.add_row(*map(Text, row))
    Console(width=WIDE_ENOUGH).print(table)
