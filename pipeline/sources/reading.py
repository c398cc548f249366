"""Telling which dataset a file is, which years it may hold, and reading it as that dataset."""

import re

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from model.errors import InputError
from pipeline.reading.cells import File
from pipeline.reading.issues import collecting
from pipeline.reading.series import Form, Publication, find_form, read_recognised
from pipeline.sources.dataset import Catalogue, Dataset, Register
from pipeline.sources.glimpse import Glimpse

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
    if found := find_form(file, dataset.forms):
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
    if not (dataset.year_column and glimpse.text):
        return None
    try:
        with collecting():  # its issues are found again if the file is read
            found = find_form(glimpse.file, dataset.forms)
            if found is None or not found[1].layout.separator:
                return None
            dates = found[1].read(lambda name: bool(re.fullmatch(dataset.year_column, name))).cells
    except InputError:
        return None
    years: set[int] = set()
    for name in dates:
        parts = pc.extract_regex(pa.array(dates[name].unique().tolist(), pa.string()), YEAR_OF_DATE)
        if parts.null_count:
            return None
        written = {text for part in parts.flatten() for text in part.unique().to_pylist() if text}
        years |= {int(text if len(text) == 4 else f"20{text}") for text in written}
    return sorted(years) or None
