"""The settings of `study.toml`. Each description is also its line in the manual."""

from pipeline.studies.settings.root import Settings

__all__ = ["Settings"]
