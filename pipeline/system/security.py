"""A case's outages and post-fault ratings."""

from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from model.arrays import Ints
from model.market.network import Network
from model.security.outages import Outages, outages_of
from model.security.post_fault import Security
from pipeline.reading.issues import note
from pipeline.studies.study import Case
from pipeline.studies.topology import flagged, lost_lines
from pipeline.system.network import post_fault_limits_mw

# The factors take seconds on a large network, and each part of its year needs the same ones.
_KNOWN: WeakKeyDictionary[Network, tuple[dict[str, list[str]], Outages]] = WeakKeyDictionary()


def security_of(case: Case, network: Network, periods: pd.DataFrame) -> Security | None:
    """None unless `network.security` is on."""
    if case.settings.network.security == "none":
        return None
    summer = (periods.season == "summer").to_numpy().astype(np.intp)
    return Security(_outages(case, network), post_fault_limits_mw(case), summer)


def note_unsecured(case: Case, network: Network) -> None:
    """The outages that are not secured because they would split the network."""
    if case.settings.network.security == "none":
        return
    outages, table = _outages(case, network), case.tables["outages"]
    listed = set(table.rows.outage)
    for source, by_name in ((table.file.label, True), ("network.security", False)):
        if names := [name for name in outages.splitting if (name in listed) == by_name]:
            reason = "1 outage would split the network, and is"
            if len(names) > 1:
                reason = f"{len(names):,} outages would split the network, and are"
            reason += f" not secured: {', '.join(names[:8])}"
            if len(names) > 8:
                reason += " and others"
            note(source, "dropped", reason, quiet=not by_name and len(outages) > 0)


def named_outages(case: Case) -> dict[str, list[str]]:
    """Each outage to be secured, with its lines. No two lose the same lines."""
    table = case["outages"]
    rows = list(zip(table.outage, lost_lines(table), flagged(table.exclude), strict=True))
    wanted = [(name, lost) for name, lost, excluded in rows if not excluded]
    if case.settings.network.security == "n-1":
        spared = {line for _, lost, excluded in rows if excluded for line in lost}
        wanted += [(line, [line]) for line in case["lines"].line if line not in spared]
    distinct: dict[frozenset[str], tuple[str, list[str]]] = {}
    for name, lost in wanted:
        distinct.setdefault(frozenset(lost), (name, lost))
    return dict(distinct.values())


def _outages(case: Case, network: Network) -> Outages:
    named = named_outages(case)
    if network not in _KNOWN or _KNOWN[network][0] != named:
        position = {line: k for k, line in enumerate(network.lines)}
        lost: dict[str, Ints] = {
            name: np.array([position[line] for line in lines]) for name, lines in named.items()
        }
        _KNOWN[network] = named, outages_of(network, lost)
    return _KNOWN[network][1]
