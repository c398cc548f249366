"""The tables that a study folder may hold."""

from pipeline.studies.inputs.catalogue import HEADING_REQUIRED, SHARED_TABLES, STUDY_TABLES

__all__ = ["HEADING_REQUIRED", "SHARED_TABLES", "STUDY_TABLES"]
