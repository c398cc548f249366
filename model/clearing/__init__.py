"""Solving one market for many scenarios, and proving the answer."""
