"""Laying contracts on a generator's capacity, so that no MW is under two at once."""

from collections.abc import Sequence
from dataclasses import dataclass

# Capacities are printed to a few figures, so their sum may pass the generator's by this share.
ROUNDING_SHARE = 1e-4


@dataclass(frozen=True)
class Claim:
    """A contract's capacity over a span of time, both ends included."""

    contract: str
    capacity_mw: float
    first: float
    last: float


@dataclass(frozen=True)
class Layer:
    """Capacity that is under the same claims, one after another. They are given by position."""

    capacity_mw: float
    claims: tuple[int, ...] = ()


class OverCommittedError(ValueError):
    def __init__(self, claim: int, excess_mw: float) -> None:
        super().__init__(f"claim {claim} is {excess_mw:g} MW more than is free")
        self.claim, self.excess_mw = claim, excess_mw


def layers_of(capacity_mw: float, claims: Sequence[Claim], slack_mw: float = 0.0) -> list[Layer]:
    """First fit in order of start, which succeeds whenever the claims never sum to too much.

    A claim takes first what its own contract last held, and then what has never been claimed.
    One that is no more than `slack_mw` too large takes what there is.
    """
    layers = [Layer(capacity_mw)]
    for index in sorted(range(len(claims)), key=lambda index: claims[index].first):
        claim, wanted_mw = claims[index], claims[index].capacity_mw
        free = [
            (_preference(claim, claims[layer.claims[-1]] if layer.claims else None), place)
            for place, layer in enumerate(layers)
            if not layer.claims or claims[layer.claims[-1]].last < claim.first
        ]
        for _, place in sorted(free):
            layer = layers[place]
            if wanted_mw <= 1e-12 * capacity_mw:
                break
            taken_mw = min(wanted_mw, layer.capacity_mw)
            if layer.capacity_mw - taken_mw > 1e-9 * capacity_mw:
                layers.append(Layer(layer.capacity_mw - taken_mw, layer.claims))
            else:
                taken_mw = layer.capacity_mw
            layers[place] = Layer(taken_mw, (*layer.claims, index))
            wanted_mw -= taken_mw
        if wanted_mw > max(slack_mw, ROUNDING_SHARE * capacity_mw):
            raise OverCommittedError(index, wanted_mw)
    return layers


def _preference(claim: Claim, last_holder: Claim | None) -> int:
    if last_holder is None:
        return 1
    return 0 if last_holder.contract == claim.contract else 2
