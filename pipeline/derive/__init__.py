"""Rebuilding the derived and fitted tables of the built-in studies."""
