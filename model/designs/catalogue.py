"""The pricing designs by name. Light to import, so that help and settings need no solver."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from model.designs.designs import Design

# Each design's module and function in this folder, and what it means.
LISTED = {
    "nodal": ("designs.nodal", "a price for each node"),
    "uniform": ("designs.uniform", "one price, with dispatch that respects the network"),
    "national": ("designs.national", "one price, then redispatch"),
    "zonal": ("designs.zonal", "a price for each zone, then redispatch"),
    "nodal-generators": (
        "designs.nodal_generators",
        "nodal prices for generators, one price for consumers",
    ),
}
MEANINGS = {name: meaning for name, (_, meaning) in LISTED.items()}


def design_named(name: str) -> "Design":
    module, _, function = LISTED[name][0].partition(".")
    return getattr(import_module(f"model.designs.{module}"), function)
