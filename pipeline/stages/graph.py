"""The stages in order, and which needs which."""

from collections.abc import Iterator

from pipeline.stages.stage import Stage


class Graph:
    """A stage needs the earlier ones that yield a table which it reads."""

    def __init__(self, *stages: Stage) -> None:
        self.stages = {stage.name: stage for stage in stages}
        for stage in stages:
            for table in (argument.name for argument in stage.arguments if argument.is_table):
                if not self.makers(table, before=stage):
                    raise TypeError(f"{stage.name} reads {table}, which no earlier stage makes")

    def __iter__(self) -> Iterator[Stage]:
        return iter(self.stages.values())

    def makers(self, table: str, before: Stage | None = None) -> list[Stage]:
        return [stage for stage in self._before(before) if table in stage.yields]

    def needs(self, stage: Stage) -> list[Stage]:
        read = stage.tables_read
        return [earlier for earlier in self._before(stage) if earlier.yields & read]

    def _before(self, stage: Stage | None) -> list[Stage]:
        return list(self)[: list(self.stages).index(stage.name) if stage else None]
