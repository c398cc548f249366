"""Settings for the blocks that stand for the half-hours."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from pipeline.declarations.conditions import HALF_HOURS, has_rows, is_set, setting_is
from pipeline.studies.settings.section import Positive, Section, setting

BY_TIME_OF_DAY = setting_is("blocks.method", "time-of-day")
JOINT = setting_is("blocks.method", "joint")
DAYS = setting_is("blocks.method", "days") | has_rows("storage")
BANDS = HALF_HOURS & setting_is("blocks.method", "bands", "given", "snapshot")


class BlocksSettings(Section):
    method: Literal["snapshot", "given", "time-of-day", "joint", "bands", "levels", "days"] = (
        setting(
            "snapshot",
            "`snapshot`, `given`, `time-of-day`, `joint`, `bands`, `levels` or `days`. "
            "A study with stores always uses `days`.",
        )
    )
    k: int = setting(3, "Groups in each season.", ge=1, le=48, when=BY_TIME_OF_DAY)
    count: int = setting(100, "The most blocks, or the first count tried.", ge=5, when=JOINT)
    target_error: Positive | None = setting(
        None, "Add blocks until prices and welfare gains are within this share.",
        usual=(0, 0.5), when=JOINT,
    )  # fmt: skip
    max_count: int = setting(
        2000, "Where adding blocks gives up.", ge=5, when=is_set("blocks.target_error")
    )
    days: int = setting(24, "The most representative days.", ge=2, le=366, when=DAYS)
    band_mw: Positive = setting(1000.0, "The height of each band.", when=BANDS)
    band_node: str | None = setting(None, "Cut this node's curve, not the total's.", when=BANDS)
    seed: int = setting(0, "Seed of k-means.", ge=0, lt=2**32, when=BY_TIME_OF_DAY | JOINT | DAYS)
    wind_edges_pu: list[Annotated[float, Field(gt=0, lt=1)]] = setting(
        [0.1, 0.5], "The edges between wind states.", when=HALF_HOURS
    )

    @field_validator("wind_edges_pu")
    @classmethod
    def _in_order(cls, edges: list[float]) -> list[float]:
        return sorted(set(edges))
