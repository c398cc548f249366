"""Taking a file's series as demand or as wind."""

from dataclasses import replace

import pandas as pd

from pipeline.reading.issues import Issue
from pipeline.reading.series import OWN, Publication

DEMAND_WORDS, WIND_WORD = ("demand", "load"), "wind"
EMBEDDED = ["embedded_wind_mw", "embedded_wind_capacity_mw"]
LARGEST_PU = 1.5  # a little over 1 is a stale capacity figure; far over, the series is in MW


def own_roles(publication: Publication) -> list[str]:
    """Whether a user's series is demand or wind, by its headings or else its file's name."""
    for names in (" ".join(publication.values.columns), publication.file.path.stem):
        roles = ["demand"] * any(word in names.lower() for word in DEMAND_WORDS)
        roles += ["wind"] * (WIND_WORD in names.lower())
        if roles:
            return roles
    return []


def _own_column(publication: Publication, words: tuple[str, ...]) -> pd.Series:
    values = publication.values
    named = [name for name in values if any(word in name.lower() for word in words)]
    for choice in (named, [name for name in values if name.lower() == "value"], values.columns):
        if len(choice) == 1:
            return values[choice[0]]
    raise publication.file.error(
        f"any of {', '.join(values.columns[:8])} could be the {words[0]}. Name its column 'value'"
    )


def as_demand(publication: Publication) -> Publication:
    if publication.dataset != OWN and "demand_mw" in publication.values:
        return publication
    if publication.dataset != OWN:
        raise publication.file.error(f"is {publication.dataset} data, which has no demand")
    demand_mw = _own_column(publication, DEMAND_WORDS)
    zeros, reason = demand_mw.index[demand_mw <= 0], "demand of zero or less is a drop-out"
    issues = (*publication.issues, *Issue.over(zeros, publication.file.label, "dropped", reason))
    return replace(
        publication, values=demand_mw[demand_mw > 0].to_frame("demand_mw"), issues=issues
    )


def as_wind(publication: Publication) -> Publication:
    values = publication.values
    if set(EMBEDDED) <= set(values):
        wind = (values.embedded_wind_mw / values.embedded_wind_capacity_mw).rename("wind_pu")
    elif publication.dataset == OWN:
        wind = _own_column(publication, (WIND_WORD,))
        wind = wind.rename("wind_pu" if wind.max() <= LARGEST_PU else "wind_mw")
    elif "wind_mw" in values:
        wind = values.filter(["wind_mw", "wind_emb_mw"]).sum(axis=1, skipna=False).rename("wind_mw")
    else:
        raise publication.file.error("has no wind in it")
    return replace(publication, values=wind.to_frame())
