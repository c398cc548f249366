"""The published tables of price zones that are compared, and of the grid's own groupings."""

from pipeline.declarations import Column, TableSpec, number, text
from pipeline.output.schema.keys import BY_STUDY, BY_VARIANT, NODE, table

ZONES = Column("zones", "integer", "How many zones were found; one of `zones.compare`", True)

TABLES: tuple[TableSpec, ...] = (
    table("grid_nodes", "The nodes of Great Britain's transmission network.", (*BY_STUDY, NODE),
        text("site", "Its substation's four letters in the Ten Year Statement", True),
        number("voltage_kv", "Blank for a junction of HVDC lines"),
        text("region", "The node of the study's own tables in which it lies", True),
        text("supply_region", "The group of the nearest grid supply point"),
        Column("interpolated", "flag", "Its place is only a mean of its neighbours'", True),
    ),
    table("zone_gains", "What each number of clustered price zones gains, on the blocks.",
        (*BY_VARIANT, ZONES),
        number("welfare_gain", "Of `zonal` with these zones, over `national`", True),
        number("nodal_welfare_gain", "Of `nodal` over `national`", True),
        number("captured_share", "The first over the second; blank if nodal pricing gains nothing"),
        number("redispatch_cost", "What is left with these zones", True),
    ),
    table("clustered_zones", "The zones behind `zone_gains`.", (*BY_VARIANT, ZONES, NODE),
        text("price_zone", "Numbered from the lowest mean price", True),
    ),
)  # fmt: skip
