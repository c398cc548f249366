"""Telling which dataset a file is, which years it may hold, and reading it as that dataset."""

import re

import pandas as pd

from pipeline.reading.cells import File
from pipeline.reading.issues import collecting
from pipeline.reading.series import OWN, Form, Publication, read_recognised, recognise
from pipeline.reading.table import key
from pipeline.sources.dataset import Catalogue, Dataset, Register
from pipeline.sources.glimpse import SEPARATORS, Glimpse

# Dates whose year is beyond doubt: four digits, or two after the name of a month.
YEAR_OF_DATE = (
    r"^\s*(?:(?P<first>\d{4})[-/]\d\d?[-/]\d\d?"
    r"|\d\d?[-/. ](?:[A-Za-z]{3,9}|\d\d?)[-/. ](?P<last>\d{4})"
    r"|\d\d?[- ][A-Za-z]{3}[- ](?P<short>[0-4]\d))"
    r"(?:[T ][\d:.]+(?:Z|\+00:?00)?)?\s*$"
)


def forms_of(catalogue: Catalogue) -> list[Form]:
    return [form for dataset in catalogue.values() for form in dataset.forms]


def dataset_of(glimpse: Glimpse, catalogue: Catalogue) -> Dataset | None:
    """The first whose recogniser or layout fits."""
    for dataset in catalogue.values():
        if dataset.recognise and dataset.recognise(glimpse):
            return dataset
        if any(glimpse.has_columns(*form.needs) for form in dataset.forms):
            return dataset
    return None


def read_as(dataset: Dataset, file: File) -> Publication:
    found = recognise(file, dataset.forms) if dataset.forms else None
    if found and found[0].dataset != OWN:
        return read_recognised(*found)
    if dataset.read is None:
        raise file.error(f"does not have the columns of {dataset.title}")
    with collecting() as issues:
        read = dataset.read(file)
    if isinstance(read, Register):
        nothing = pd.DataFrame(index=pd.DatetimeIndex([], name="start_utc").as_unit("us"))
        return Publication(
            file, dataset.name, nothing, tuple(issues), tables=read.tables, edition=read.edition
        )
    index = pd.DatetimeIndex(read.index, name="start_utc").as_unit("us")
    values = read.set_axis(index).sort_index().dropna(how="all").dropna(axis=1, how="all")
    if values.index.has_duplicates:
        raise file.error(f"has two rows for {values.index[values.index.duplicated()][0]} UTC")
    return Publication(file, dataset.name, values, tuple(issues))


def is_empty(publication: Publication) -> bool:
    return publication.values.empty and all(table.empty for table in publication.tables.values())


def years_written(glimpse: Glimpse, dataset: Dataset) -> list[int] | None:
    """The years in a text file's dates, or None if there is any doubt. Every row is looked at,
    since files need not be sorted, but that takes a fraction of the time of reading them."""
    if not dataset.year_column:
        return None
    for separator in SEPARATORS:
        for line, row in glimpse.text_rows(separator):
            keys = [key(cell) for cell in row]
            if any(form.fits(keys) for form in dataset.forms):
                dated = [i for i, k in enumerate(keys) if re.fullmatch(dataset.year_column, k)]
                return _years(glimpse.file, separator, line, dated) if dated else None
    return None


def _years(file: File, separator: str, header_line: int, columns: list[int]) -> list[int] | None:
    import pyarrow as pa
    import pyarrow.compute as pc
    from pyarrow import csv

    names = [f"f{column}" for column in columns]
    try:
        with file.path.open("rb") as stream:
            table = csv.read_csv(
                stream,
                csv.ReadOptions(
                    use_threads=False, skip_rows=header_line, autogenerate_column_names=True
                ),
                csv.ParseOptions(delimiter=separator),
                csv.ConvertOptions(
                    include_columns=names, column_types=dict.fromkeys(names, pa.string())
                ),
            )
    except (pa.ArrowException, OSError):
        return None
    years: set[int] = set()
    for column in table.columns:
        parts = pc.extract_regex(column.unique(), YEAR_OF_DATE)
        if parts.null_count:
            return None
        written = {text for part in parts.flatten() for text in part.unique().to_pylist() if text}
        years |= {int(text) + 2000 * (len(text) == 2) for text in written}
    return sorted(years) or None
