"""Settings for support schemes and for bills."""

from typing import Literal

from pipeline.declarations.conditions import OUTTURN, has_rows, setting_is
from pipeline.studies.settings.section import Positive, Section, setting

CONTRACTS = has_rows("contracts")
MAKING_WHOLE = setting_is("support.make_whole", "contracted", "all")
PUBLISHED = setting_is("support.from_publishers", True)


class SupportSettings(Section):
    cfd_reference: Literal["local", "national"] = setting(
        "local",
        "A CfD tops up from the `local` price, or from a `national` one: the mean of generators' "
        "prices, weighted by demand.",
        when=CONTRACTS,
    )
    cfd_paid_on: Literal["metered", "available"] = setting(
        "metered",
        "An intermittent CfD pays on `metered` output, or on `available` output, which leaves the "
        "plant offering its cost.",
        when=CONTRACTS,
    )
    six_hour_offers: Literal["foresight", "as-if-paid", "as-if-unpaid"] = setting(
        "foresight",
        "How plant under the six-hour rule offers. With `foresight`, long runs of negative prices "
        "are cleared again with it at cost. `as-if-paid` and `as-if-unpaid` assume that every run "
        "is short, or long, and clear once.",
        when=CONTRACTS,
    )
    offer_band_per_mwh: float = setting(
        0.0,
        "A generator's contracts of one kind share an offer, at their mean, if their strikes or "
        "ROCs are worth within this much of each other. Each is still paid on its own terms.",
        when=CONTRACTS,
        ge=0,
    )
    fixed_offer_technologies: list[str] = setting(
        [],
        "Plant of these kinds is paid under its contracts, but offers as if it had none. Any other "
        "takes the support that it would lose off its cost, or off its `offer_per_mwh`.",
        when=CONTRACTS,
    )
    make_whole: Literal["none", "contracted", "all"] = setting(
        "none",
        "Existing plant that is paid what it loses against the reference design, after support: "
        "`none`, `contracted` plant, or `all` generators and stores.",
    )
    make_whole_from: Literal["rent", "consumers"] = setting(
        "rent",
        "`rent` pays as far as the congestion rent goes; `consumers` pay in full, by the MWh.",
        when=MAKING_WHOLE,
    )
    claw_back: bool = setting(
        False, "Plant that would be made whole also gives up any gain.", when=MAKING_WHOLE
    )
    rent_to: Literal["demand", "dear-nodes", "network"] = setting(
        "demand",
        "Congestion rent goes back equally on each MWh of `demand`; or to `dear-nodes`, by what "
        "they pay above each period's lowest price; or it stays with the `network`.",
    )
    consumer_price: Literal["local", "national"] = setting(
        "local",
        "Bills charge the `local` price, or each period's `national` mean of it. Elastic demand "
        "answers to the local price either way; the design `nodal-generators` changes that too.",
    )
    household_mwh: Positive = setting(
        2.7, "What a typical household uses in a year.", usual=(0.5, 30)
    )
    from_publishers: bool = setting(
        False,
        "Great Britain: unless the study has its own contracts table, build it from LCCC's and "
        "Ofgem's files, or else from the study's `contracts_cfd.csv` and `contracts_ro.csv`.",
        when=OUTTURN,
    )
    cfd_digest: str = setting(
        "",
        "A digest of `contracts_cfd.csv` as shipped. While the table matches it, LCCC's files are "
        "laid over it; once edited, or if this is blank, it stands.",
    )
    ro_digest: str = setting("", "The same for `contracts_ro.csv` and Ofgem's files.")
