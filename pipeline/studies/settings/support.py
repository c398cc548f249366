"""Settings for support schemes and for bills."""

from typing import Literal

from pipeline.studies.settings.section import Positive, Section, setting


class Support(Section):
    cfd_reference: Literal["local", "national"] = setting(
        "local",
        "A CfD tops up from the `local` price, or from a `national` one: the mean of generators' "
        "prices, weighted by demand.",
    )
    cfd_paid_on: Literal["metered", "available"] = setting(
        "metered",
        "An intermittent CfD pays on `metered` output, or on `available` output, which leaves the "
        "plant offering its cost.",
    )
    six_hour_offers: Literal["foresight", "as-if-paid", "as-if-unpaid"] = setting(
        "foresight",
        "How plant under the six-hour rule offers. With `foresight`, long runs of negative prices "
        "are cleared again with it at cost. `as-if-paid` and `as-if-unpaid` assume that every run "
        "is short, or long, and clear once.",
    )
    offer_band_per_mwh: float = setting(
        0.0,
        "A generator's contracts of one kind share an offer, at their mean, if their strikes or "
        "ROCs are worth within this much of each other. Each is still paid on its own terms.",
        ge=0,
    )
    make_whole: Literal["none", "contracted", "all"] = setting(
        "none",
        "Existing plant that is paid what it loses against the reference design, after support: "
        "`none`, `contracted` plant, or `all` generators and stores.",
    )
    make_whole_from: Literal["rent", "consumers"] = setting(
        "rent",
        "`rent` pays as far as the congestion rent goes; `consumers` pay in full, by the MWh.",
    )
    claw_back: bool = setting(False, "Plant that would be made whole also gives up any gain.")
    rent_to: Literal["demand", "dear-nodes", "network"] = setting(
        "demand",
        "Rent goes back equally on each MWh of `demand`; to `dear-nodes`, in proportion to what "
        "they pay above each period's lowest price; or stays with the `network`.",
    )
    consumer_price: Literal["local", "national"] = setting(
        "local",
        "Bills charge the `local` price, or each period's `national` mean of it. Elastic demand "
        "answers to the local price either way; the design `nodal-generators` changes that too.",
    )
    household_mwh: Positive = setting(2.7, "What a typical household uses in a year.")
    from_publishers: bool = setting(
        False,
        "Great Britain: unless the study has its own contracts table, build it from LCCC's and "
        "Ofgem's files, or else from the study's `contracts_cfd.csv` and `contracts_ro.csv`.",
    )
