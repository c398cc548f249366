"""Settings for Great Britain's transmission network."""

from typing import Literal

from pipeline.declarations.conditions import OUTTURN, setting_is
from pipeline.studies.settings.section import Section, setting

ON_GRID = setting_is("grid.network", "etys")


class GridSettings(Section):
    used_when = OUTTURN

    network: Literal["study", "etys"] = setting(
        "study",
        "`etys` takes the study's nodes as regions, and spreads their demand, plant, stores and "
        "links over the network in NESO's Electricity Ten Year Statement.",
    )
    swing_region: str | None = setting(
        None,
        "Unless `network.swing_node` names one, this region's best-connected node is the swing "
        "node. Unset, the region with most demand.",
        ON_GRID,
    )
    monitored_kv: float = setting(
        275.0,
        "A branch is limited only if both its ends are at this voltage or more.",
        ON_GRID,
        ge=0,
        le=400,
    )
    pre_fault_share: float = setting(
        1.0,
        "The share of an overhead line's rating that it may carry in the intact network. NESO "
        "publishes only post-fault ratings.",
        ON_GRID,
        gt=0,
        le=1,
    )
    hvdc_loss_share: float = setting(
        0.02, "The share of its flow that an HVDC line loses at its rating.", ON_GRID, ge=0, le=0.2
    )
    store_schedule: Literal["national", "zonal", "nodal", "observed"] = setting(
        "national",
        "With `storage.respond = false`, stores follow what they do under this design on the "
        "study's regions; or, with `observed`, their own profiles. A variant can choose only "
        "between the base's design and `observed`.",
        ON_GRID,
    )
    zones: Literal["study", "supply-regions"] = setting(
        "study",
        "`study`: price_zones.csv, whose rows may name regions, sites or nodes. `supply-regions`: "
        "the 14 grid supply point groups.",
        ON_GRID,
    )
