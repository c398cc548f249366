"""The settings of transmission losses."""

from typing import Literal

from pipeline.declarations.conditions import (
    Facts,
    When,
    setting_is,
)
from pipeline.studies.settings.section import Section, setting


def _loss_is_known(facts: Facts) -> bool:
    known = {"peak": "losses.peak_mw", "annual": "losses.annual_share"}
    return bool(facts.setting(known.get(facts.setting("losses.method"), "losses.method")))


class LossesSettings(Section):
    method: Literal["none", "given", "peak", "annual", "fit"] = setting(
        "given",
        "`none`; `given` in lines.csv; scaled to a `peak` or `annual` loss; or `fit`.",
        When("the loss to scale to is set: losses.peak_mw, or losses.annual_share", _loss_is_known),
    )
    peak_mw: float = setting(
        0.0,
        "`peak`: the loss at the annual peak.",
        setting_is("losses.method", "peak"),
        (0, 10_000),
        ge=0,
    )
    peak_wind_pu: float = setting(
        0.75, "`peak`: the wind at that peak.", setting_is("losses.method", "peak"), ge=0, le=1
    )
    annual_share: float = setting(
        0.0,
        "`annual`: losses as a share of demand.",
        setting_is("losses.method", "annual"),
        (0, 0.1),
        ge=0,
        lt=0.5,
    )
    single_pass: bool = setting(
        False,
        "Scale once, from lossless flows, not to a fixed point.",
        setting_is("losses.method", "peak", "annual"),
    )
