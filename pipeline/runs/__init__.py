"""A run: what was asked for, the stages in order, and its record."""
