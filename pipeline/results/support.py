"""Moved to pipeline.clearing.support."""

from pipeline.clearing.support import SUPPORT_TABLES, support_tables

__all__ = ["SUPPORT_TABLES", "support_tables"]
