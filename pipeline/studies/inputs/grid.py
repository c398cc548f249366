"""The study table that says where plant joins Great Britain's transmission network."""

from pipeline.declarations import TableSpec, text
from pipeline.studies.inputs.columns import SOURCE
from pipeline.studies.settings.grid import ON_GRID

SPECS = (
    TableSpec("connections", "Where things join the grid, if not where the registers put them.",
              ("name",), (
        text("name", "A generator, store or interconnector of the study, or a station in DUKES",
             True),
        text("site", "A site's four letters in the Ten Year Statement, or a node", True),
        SOURCE,
    ), when=ON_GRID),
)  # fmt: skip
