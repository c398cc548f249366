"""Clearing the prepared markets, settling them, and judging the answers."""
