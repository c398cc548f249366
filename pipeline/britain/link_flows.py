"""Observed flows on the interconnectors, where a blank can mean "not open yet" or "not metered"."""

from collections.abc import Iterable

import pandas as pd

from pipeline.reading.gaps import runs_of
from pipeline.reading.issues import note

LINK = r"int[a-z0-9]+_mw"
IDLE_MW = 5.0  # a link that is out of use still draws a little
# The first of the month after each began to trade. From then on, a blank is a missing reading.
TRADING_BY = {
    "intfr_mw": "1987-01-01", "intirl_mw": "2003-01-01", "intned_mw": "2011-05-01",
    "intew_mw": "2013-01-01", "intnem_mw": "2019-02-01", "intifa2_mw": "2021-02-01",
    "intnsl_mw": "2021-11-01", "intelec_mw": "2022-06-01", "intvkl_mw": "2024-01-01",
    "intgrnl_mw": "2025-02-01",
}  # fmt: skip


def observed_link_flows(
    fuel: pd.DataFrame, demand: pd.DataFrame, links: Iterable[str], source: str
) -> pd.DataFrame:
    """Imports on the given links and any others in FUELHH. What is still blank is a gap.

    A link is zero before it opens, and through a blank with no flow on either side: an outage.
    Any other reading that FUELHH alone lacks is taken from NESO's demand file, if that has it.
    """
    flows = fuel.reindex(columns=sorted({*links, *fuel.filter(regex=f"^{LINK}$")}))
    index, others_read = pd.DatetimeIndex(fuel.index), fuel.notna().any(axis=1)
    second_source = demand.reindex(index=index, columns=flows.columns)
    for name in flows:
        flow_mw = flows[name].copy()
        trading = index >= pd.Timestamp(TRADING_BY.get(name, "2200-01-01"))
        flow_mw[flow_mw.ffill().isna() & ~trading] = 0.0
        blank = flow_mw.isna() & others_read
        replaced = blank & trading & second_source[name].notna()
        flow_mw[replaced] = second_source[name]
        flowing = (flow_mw.ffill().abs() > IDLE_MW) | (flow_mw.bfill().abs() > IDLE_MW)
        idle = blank & ~replaced & ~flowing
        if idle.any() and fuel.reindex(columns=[name])[name].isna().all():
            reason = f"has no readings of {name}, so that link is taken as out of use"
            note(source, "assumed", reason)
        flows[name] = flow_mw.mask(idle, 0.0)
        for where, how in (
            (replaced, "was missing, so the flow in NESO's demand file is used"),
            (idle, "was blank with no flow on either side, so the link is taken as out of use"),
        ):
            for gap in runs_of(index[where]):
                note(source, "filled", f"{name} {how}", over=gap)
    return flows
