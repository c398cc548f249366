"""Choosing the scenarios, and clearing them under each design."""
