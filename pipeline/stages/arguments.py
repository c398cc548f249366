"""The kinds of argument that a stage may take, and what a signature says is read.

| Annotation                         | Value                                                    |
| `pd.DataFrame`                     | the table of that name, from the stages that make it     |
| `ByVariant`                        | the same, split by variant                               |
| `Profiles`                         | the same, with each stage's columns side by side         |
| `Annotated[Case or Cases, Reads]`  | the declared study tables and settings                   |
| `Annotated[Files, Datasets]`       | the declared datasets' files                             |
| `Span` or `Span or None`           | the days studied; None if the study has no half-hours    |
| `Asked`                            | the designs and resolutions that were asked for          |
| `Origin`                           | where the run's inputs came from                         |
| any other dataclass                | one of those, each field being an argument in its turn   |
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, is_dataclass
from functools import cache
from typing import Any, NewType, get_args, get_type_hints

import pandas as pd

from model.periods.calendar import Span
from pipeline.reading.profiles import ProfileFile
from pipeline.stages.cases import Reads
from pipeline.studies.study import Case

BLOCKS, HALF_HOURLY = "blocks", "half-hourly"

ByVariant = NewType("ByVariant", dict[str, pd.DataFrame])
Profiles = NewType("Profiles", pd.DataFrame)  # type: ignore[valid-newtype]


class Datasets:
    """Annotates `Files` with the datasets, or the roles `demand` and `wind`, that it holds."""

    def __init__(self, *names: str) -> None:
        self.names = names


@dataclass(frozen=True)
class Asked:
    chosen_designs: tuple[str, ...]
    resolution: str

    def designs(self, case: Case) -> list[str]:
        """Plant can be made whole only if what it earns under the reference design is known."""
        designs = list(self.chosen_designs or case.settings.designs)
        if case.settings.support.make_whole != "none":
            designs.append(case.reference_design)
        return list(dict.fromkeys(designs))

    @property
    def resolutions(self) -> list[str]:
        """Blocks cost so little that they are always cleared, for comparison."""
        return list(dict.fromkeys([BLOCKS, self.resolution]))


@dataclass(frozen=True)
class Origin:
    """Where the run's inputs came from."""

    sources: list[dict[str, Any]] = field(repr=False)  # rows of the table `sources`
    unused_data: str | None  # a folder given to a study that has no half-hours
    profile_files: tuple[ProfileFile, ...] = field(repr=False)
    profile_checksums: list[str]
    # A file that is read again is the same file, so when it was read is left out.
    editions: list[list[Any]] = field(init=False)

    def __post_init__(self) -> None:
        rows = [[v for k, v in row.items() if k != "retrieved_utc"] for row in self.sources]
        object.__setattr__(self, "editions", rows)


@dataclass(frozen=True)
class Argument:
    name: str
    kind: Any
    declared: Reads | Datasets | None

    @property
    def is_table(self) -> bool:
        return self.kind in (pd.DataFrame, ByVariant, Profiles)

    @property
    def is_span(self) -> bool:
        return self.kind in (Span, Span | None)

    @property
    def is_group(self) -> bool:
        simple = self.declared or self.is_span or self.kind in (Asked, Origin)
        return not simple and is_dataclass(self.kind)


@cache
def arguments_of(function: Callable[..., Any]) -> tuple[Argument, ...]:
    found = []
    for name, hint in get_type_hints(function, include_extras=True).items():
        kind, declared = get_args(hint) if hasattr(hint, "__metadata__") else (hint, None)
        argument = Argument(name, kind, declared)
        if name == "return":
            continue
        if not (declared or argument.is_table or argument.is_span or is_dataclass(kind)):
            raise TypeError(f"{function.__name__}: a stage cannot be given {name}: {hint}")
        found.append(argument)
    return tuple(found)


def leaves(function: Callable[..., Any]) -> Iterator[Argument]:
    """Its arguments, with each group replaced by its fields."""
    for argument in arguments_of(function):
        yield from leaves(argument.kind) if argument.is_group else [argument]
