"""The sharing of rent, worked by hand."""

import pytest

from model.support.rent import NetworkAccount, RentShares, fund_for_plant, share_rent

# 100 of rent, 7 of levy and 5 from links, less 3 of losses and 9 of redispatch.
ACCOUNT = NetworkAccount(100, levy=7, interconnector_rent=5, losses=3, redispatch=9, corridors=30)


@pytest.mark.parametrize(
    ("paid_from", "handed_back", "shares"),
    [("rent", True, (20, 50, 30)), ("consumers", True, (0, 70, 30)), ("rent", False, (20, 0, 80))],
)
def test_corridors_then_plant_then_consumers(paid_from, handed_back, shares):
    assert share_rent(ACCOUNT, 20, paid_from, handed_back) == RentShares(*shares)


def test_rent_pays_plant_only_as_far_as_it_goes():
    assert (fund_for_plant(ACCOUNT, "rent"), fund_for_plant(ACCOUNT, "consumers")) == (
        70,
        float("inf"),
    )
