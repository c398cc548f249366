"""The study tables that place public registers' sites at nodes."""

from pipeline.declarations import Column, TableSpec, number, text
from pipeline.declarations.conditions import OUTTURN

_PLACE = (
    number("latitude", "Degrees north", True, least=-90, most=90),
    number("longitude", "Degrees east", True, least=-180, most=180),
)

SPECS = (
    TableSpec("sites", "Where offshore wind lands, and corrections to DUKES.", ("site",), (
        text("site", "How the names of its offshore or nuclear stations begin in DUKES", True),
        text("place", "For people"),
        *_PLACE,
        number("capacity_mw", "Replaces each such station's capacity", least=0),
        text("profile", "Marks an interconnector, not a station, by naming its observed flow"),
        text("note", "Where the figures come from"),
    ), when=OUTTURN),
    TableSpec("outlines", "Nodes' regions. A place is in the first that holds it.",
              ("node", "corner"), (
        text("node", "The node whose region this is", True),
        Column("corner", "integer", "Its place in the ring", True),
        *_PLACE,
    ), when=OUTTURN),
)  # fmt: skip
