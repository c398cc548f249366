"""Columns that several study tables share."""

from pipeline.declarations import text

SOURCE = text("source", "Where the figures come from, and whether they are assumed or inferred")
ENDS = (
    text("from_node", "Flow from this node is positive", True),
    text("to_node", "The other end", True),
)
