"""Pricing designs, each a short function over the one market model."""
