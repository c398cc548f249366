"""The steps from each format version to the next, where declarations are not enough.

To rename a column, or change its type or meaning, raise FORMAT_VERSION and add a step. Steps run
on a copy of the file, so one that fails loses nothing.
"""

from collections.abc import Callable

from pipeline.output import layout, rows
from pipeline.output.database import Connection, format_of
from pipeline.output.folder import FORMAT_VERSION
from pipeline.output.numbering import Numbering, insert
from pipeline.output.packing import FEWEST_ROWS, pack_rows
from pipeline.output.schema.stored import BY_SCENARIO, LABELS, packed_name, plain_name

VERSION_1_NAMES = """
    studies variants sources data_issues observations half_hours profiles load_duration
    demand_blocks wind_states half_hour_blocks block_profiles nodes zone_nodes price_zones
    generators lines boundaries scenarios sweep_points prices consumption dispatch flows
    boundary_flows optimality markups summary node_accounts generator_accounts line_accounts
    capacity aggregation_error backtest backtest_days comparison design_gains annual_prices
    winners_and_losers congestion_by_line scenario_accounts
"""


def migrate(connection: Connection) -> None:
    """Make any file that this release can read, or an empty one, what it would write itself."""
    found = format_of(connection) or FORMAT_VERSION
    for version in range(found, FORMAT_VERSION):
        STEPS[version](connection)
    layout.declare(connection)
    if found < FORMAT_VERSION:
        connection.execute(f"UPDATE _layout SET format_version = {FORMAT_VERSION}")
        rows.stamp_format(connection)
        _pack_large_results(connection)


def _from_version_1(connection: Connection) -> None:
    """Tables by scenario give their names to views, and `_layout` says what is Cheviot's."""
    present = layout.kinds_in(connection)
    ours = [name for name in VERSION_1_NAMES.split() if name in present]
    renamed = {name: plain_name(name) for name in ours if name in BY_SCENARIO}
    for taken in present.keys() & {"_layout", *renamed.values()}:
        layout.move_aside(connection, taken)
    for old, new in renamed.items():
        with layout.without_indexes(connection, old, new):
            connection.execute(f"ALTER TABLE {old} RENAME TO {new}")
    layout.record(connection, dict.fromkeys(["_layout", *ours, *renamed.values()], ""))


def _pack_large_results(connection: Connection) -> None:
    numbers = Numbering(connection)
    same = " AND ".join(f"{label} = ?" for label in LABELS)
    for spec in BY_SCENARIO.values():
        table = plain_name(spec.name)
        large = f"""SELECT {", ".join(LABELS)} FROM {table}
            GROUP BY ALL HAVING count(*) >= {FEWEST_ROWS} ORDER BY ALL"""
        results = connection.execute(large).fetchall()
        if not results or len(layout.columns_of(connection, table)) > len(spec.columns):
            continue  # a column of the analyst's own has no place among packed rows
        for labels in results:
            found = connection.sql(f"FROM {table} WHERE {same}", params=labels).to_arrow_table()
            if packed := pack_rows(spec, found):
                insert(connection, packed_name(spec.name), numbers.numbered(packed))
                connection.execute(f"DELETE FROM {table} WHERE {same}", labels)


# By the version that each starts from. They run before the declarations are applied.
STEPS: dict[int, Callable[[Connection], None]] = {1: _from_version_1}
