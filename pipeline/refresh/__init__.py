"""Keeping results current: what to poll, and what new data means for which study."""
