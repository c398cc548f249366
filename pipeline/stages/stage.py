"""A stage: a function that yields tables, with the checks that can stop a run after it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from pipeline.output.workspace import Parts
from pipeline.stages.arguments import Argument, Datasets, leaves
from pipeline.stages.cases import Reads
from pipeline.studies.facts import CaseFacts
from pipeline.studies.study import Case
from pipeline.studies.supplies import Supply

Finding = tuple[bool, str]  # whether a check passed, and the figures that say so


@dataclass(frozen=True)
class Stage:
    make: Callable[..., Parts]
    group: str
    makes: tuple[str, ...] = ()
    supplies: Supply | None = None
    checks: tuple[Callable[..., Finding], ...] = ()
    when: Callable[[Case], bool] | None = None
    cautions: tuple[Callable[..., Finding], ...] = ()

    @property
    def name(self) -> str:
        return self.make.__name__

    @property
    def yields(self) -> set[str]:
        of_study = self.supplies.tables if self.supplies else ()
        return {*self.makes, *map(supplied, of_study)}

    def applies_to(self, case: Case) -> bool:
        if self.supplies and not self.supplies.when.holds(CaseFacts(case)):
            return False
        return self.when is None or self.when(case)

    @cached_property
    def arguments(self) -> list[Argument]:
        """Its own, and those of its checks, other than what it makes itself."""
        checked = (a for check in self.checks for a in leaves(check))
        return [*leaves(self.make), *(a for a in checked if a.name not in self.makes)]

    @property
    def datasets(self) -> list[str]:
        declared = [a.declared for a in self.arguments if isinstance(a.declared, Datasets)]
        return list(dict.fromkeys(name for datasets in declared for name in datasets.names))

    @property
    def tables_read(self) -> set[str]:
        declared = [a.declared for a in self.arguments if isinstance(a.declared, Reads)]
        of_study = {supplied(table) for reads in declared for table in reads.tables}
        return {argument.name for argument in self.arguments if argument.is_table} | of_study


def stage(
    group: str,
    *makes: str,
    supplies: Supply | None = None,
    checks: tuple[Callable[..., Finding], ...] = (),
    when: Callable[[Case], bool] | None = None,
    cautions: tuple[Callable[..., Finding], ...] = (),
) -> Callable[[Callable[..., Parts]], Stage]:
    """Declare a stage, with its group in the UI and the tables that it may yield.

    For each study table that it `supplies`, it may yield rows under the name `supplied(table)`,
    for all variants or with a column `variant`. Later stages then see those in place of the file's.
    It is passed over, and its datasets are not sought, unless `when` and the condition of what it
    supplies hold for some variant.

    A check that fails stops the run. `cautions` are checks of its own tables that do not: the UI
    shows them on its asset.
    """
    return lambda make: Stage(make, group, makes, supplies, checks, when, cautions)


def supplied(table: str) -> str:
    return f"supplied_{table}"
