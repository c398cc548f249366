"""Settings for the blocks that stand for the half-hours."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from pipeline.studies.settings.section import Positive, Section, setting


class Blocks(Section):
    method: Literal["snapshot", "given", "time-of-day", "joint", "bands", "levels"] = setting(
        "snapshot", "`snapshot`, `given`, `time-of-day`, `joint`, `bands` or `levels`."
    )
    k: int = setting(3, "`time-of-day`: groups in each season.", ge=1, le=48)
    count: int = setting(100, "`joint`: the most blocks, or the first count tried.", ge=5)
    target_error: Positive | None = setting(
        None, "`joint`: add blocks until prices and welfare gains are within this share."
    )
    max_count: int = setting(2000, "`joint`: where adding blocks gives up.", ge=5)
    band_mw: Positive = setting(1000.0, "`bands`: the height of each band.")
    band_node: str | None = setting(None, "`bands`: cut this node's curve, not the total's.")
    seed: int = setting(0, "Seed of k-means.", ge=0, lt=2**32)
    wind_edges_pu: list[Annotated[float, Field(gt=0, lt=1)]] = setting(
        [0.1, 0.5], "`time-of-day`: the edges between wind states."
    )

    @field_validator("wind_edges_pu")
    @classmethod
    def _in_order(cls, edges: list[float]) -> list[float]:
        return sorted(set(edges))
