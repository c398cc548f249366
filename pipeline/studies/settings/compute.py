"""The settings of the solver, and of where a sweep runs."""

from typing import Literal

from pipeline.studies.settings.section import Section, setting


class SolverSettings(Section):
    engine: Literal["auto", "reference"] = setting("auto", "`reference` uses only Pyomo and HiGHS.")


class ComputeSettings(Section):
    workers: int | None = setting(None, "Processes for a sweep. Unset, one for each core.", ge=1)
    dask_scheduler: str | None = setting(None, "A Dask scheduler's address, to sweep there.")
